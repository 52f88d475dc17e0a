// Sheets as rows, numbers as text, and the views and tables that are made of them.
"use strict";

/**
 * @typedef {{header: string, cells: (number|null)[], words: string[][]}} Sheet
 * @typedef {Record<string, any>} Row a cell is text or a number, which is NaN if it is not known
 */

/**
 * The rows of what sheet.c wrote; none if the sheet is absent.
 * @param {Sheet|undefined} sheet
 * @returns {Row[]}
 */
function readSheet(sheet) {
    if (!sheet)
        return [];
    const columns = sheet.header.split(",");
    return Array.from({length: sheet.cells.length / columns.length}, (_, row) =>
        Object.fromEntries(columns.map((name, column) => {
            const cell = sheet.cells[row * columns.length + column] ?? NaN;
            return [name, sheet.words[column].length ? sheet.words[column][cell] : cell];
        })));
}

/**
 * A column's different values, in order of appearance.
 * @param {Row[]} rows
 * @param {string} column
 */
function distinctValues(rows, column) {
    return [...new Set(rows.map(row => row[column]))];
}

/**
 * @param {Row[]} rows
 * @param {string} column
 */
function hasNumbers(rows, column) {
    return rows.some(row => Number.isFinite(row[column]));
}

/**
 * @param {number} value
 * @param {number} digits the most that are significant, though the whole part keeps all of its own
 */
function numberText(value, digits = 3) {
    if (!Number.isFinite(value))
        return "–";
    const size = Math.abs(value);
    let text = size >= 10 ** digits ? Math.round(value).toLocaleString("en") :
        String(Number(value.toPrecision(digits)));
    if (size >= 1e9 || (size > 0 && size < 1e-3))
        text = Number(value.toPrecision(digits)).toExponential();
    return text.replace(/-/g, "−");
}

/** @param {number|string} time ms since 1970, or ISO 8601 */
function dateText(time) {
    return new Date(time).toISOString().slice(0, 16).replace("T", " ");
}

/**
 * "m s-1" as "m/s".
 * @param {Report} report
 * @param {string} variable
 */
function unitText(report, variable) {
    return (report.units[variable] ?? "1").replace(/ s-1$/, "/s").replace(/^s-1$/, "1/s");
}

/**
 * Appends menus that narrow `rows`, each within the choice of those before it, and a view that is
 * drawn anew at each change. A menu with one choice is hidden.
 * @param {HTMLElement} root
 * @param {Row[]} rows
 * @param {Record<string, string>} columns from a menu's label to its column
 * @param {(view: HTMLElement, chosen: Row[]) => void} draw
 */
function addExplorer(root, rows, columns, draw) {
    const controls = addElement(root, "div", "", {class: "controls"});
    const view = addElement(root, "div", "", {class: "view"});
    const menus = Object.keys(columns).map(label => addMenu(controls, label, [], update));
    function update() {
        let chosen = rows;
        for (const menu of menus) {
            const column = columns[menu.name];
            const choices = distinctValues(chosen, column).map(String);
            const choice = choices.includes(menu.value) ? menu.value : choices[0];
            menu.replaceChildren(...choices.map(text => new Option(text, text)));
            menu.value = choice;
            menu.parentElement?.toggleAttribute("hidden", choices.length < 2);
            chosen = chosen.filter(row => String(row[column]) === choice);
        }
        view.replaceChildren();
        draw(view, chosen);
    }
    update();
}

/**
 * Appends a table that scrolls sideways where it is too wide.
 * @param {HTMLElement} parent
 * @param {string} caption
 * @param {string[]} headings
 */
function addTableFrame(parent, caption, headings) {
    const holder = addElement(parent, "div", "", {class: "table"});
    addElement(holder, "h3", caption);
    const scroller = addElement(holder, "div", "",
        {class: "scroller", tabindex: "0", role: "group", "aria-label": caption});
    const table = addElement(scroller, "table");
    const head = table.createTHead().insertRow();
    for (const heading of headings)
        addElement(head, "th", heading, {scope: "col"});
    return table;
}

/**
 * Appends a table of the columns that have something in them.
 * @param {HTMLElement} parent
 * @param {string} caption
 * @param {Row[]} rows
 * @param {Record<string, string>} columns from a heading to its column
 */
function addTable(parent, caption, rows, columns) {
    const shown = Object.entries(columns).filter(([, column]) =>
        rows.some(row => row[column] || row[column] === 0));
    const table = addTableFrame(parent, caption, shown.map(([heading]) => heading));
    const kinds = shown.map(([, column]) => typeof rows[0][column] === "string" ? "text" : "");
    kinds.forEach((kind, index) => {
        table.rows[0].cells[index].className = kind;
    });
    const body = table.createTBody();
    for (const row of rows) {
        const line = body.insertRow();
        shown.forEach(([, column], index) => addElement(line, "td",
            kinds[index] ? row[column] : numberText(row[column]), {class: kinds[index]}));
    }
}

/**
 * Shows the page's one tooltip near a point of the window.
 * @param {string[]} lines the first is the heading; none hides it
 * @param {number} x
 * @param {number} y
 */
function showTooltip(lines, x = 0, y = 0) {
    const tooltip = document.getElementById("tooltip") ??
        addElement(document.body, "div", "", {id: "tooltip", role: "status"});
    tooltip.replaceChildren();
    lines.forEach((line, index) => addElement(tooltip, index ? "div" : "strong", line));
    const {clientWidth, clientHeight} = document.documentElement;
    const left = x + 14 + tooltip.offsetWidth < clientWidth ? x + 14 : x - 14 - tooltip.offsetWidth;
    tooltip.style.left = `${Math.max(4, left)}px`;
    tooltip.style.top = `${Math.max(4, Math.min(y + 14, clientHeight - tooltip.offsetHeight))}px`;
}

/**
 * Gives an element a tooltip, for the pointer and for the keyboard.
 * @param {Element} element
 * @param {string[]} lines
 */
function attachTooltip(element, lines) {
    const show = () => {
        const box = element.getBoundingClientRect();
        showTooltip(lines, box.left + box.width / 2, box.bottom - 10);
    };
    element.addEventListener("pointerenter", show);
    element.addEventListener("focus", show);
    element.addEventListener("pointerleave", () => showTooltip([]));
    element.addEventListener("blur", () => showTooltip([]));
}

document.addEventListener("keydown", event => {
    if (event.key === "Escape")
        showTooltip([]);
});
