// The frame of the page, and the controls that its sections share. Scripts in this folder share one
// global scope, and this one runs first. Text enters the page only as text nodes, never as HTML.
"use strict";

/**
 * @typedef {object} Report
 * @property {string} title
 * @property {string} barovar_version
 * @property {boolean} experiment
 * @property {string[]} runs the names, with the control first
 * @property {Record<string, string>} units of each field and observed variable
 * @property {Record<string, any>} sections what each section's C function gave, in page order
 * @typedef {(root: HTMLElement, data: any, report: Report) => void} DrawSection
 */

/** @type {Map<string, {title: string, draw: DrawSection, needsCharts: boolean}>} */
const sectionTable = new Map();

/**
 * Names the function that fills a section. `root` is in the document by then, under its heading.
 * @param {string} key as in sections.c; also the section's id
 * @param {string} title
 * @param {DrawSection} draw
 * @param {{needsCharts: boolean}} options without D3, a section that needs it is not drawn
 */
function addSection(key, title, draw, options = {needsCharts: true}) {
    sectionTable.set(key, {title, draw, ...options});
}

/**
 * Appends a new element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {string} text
 * @param {Record<string, string>} attributes
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function addElement(parent, tag, text = "", attributes = {}) {
    const element = document.createElement(tag);
    element.textContent = text;
    for (const [name, value] of Object.entries(attributes))
        element.setAttribute(name, value);
    parent.append(element);
    return element;
}

/**
 * Appends a labelled menu. Menus stand side by side in a `<div class="controls">`.
 * @param {Element} parent
 * @param {string} label
 * @param {string[]} choices
 * @param {() => void} onChange
 */
function addMenu(parent, label, choices, onChange) {
    const holder = addElement(parent, "label");
    addElement(holder, "span", label);
    const menu = addElement(holder, "select", "", {name: label});
    for (const choice of choices)
        addElement(menu, "option", choice, {value: choice});
    menu.addEventListener("change", onChange);
    return menu;
}

/** Whether the build had D3. */
function hasCharts() {
    return typeof d3 !== "undefined";
}

/** @param {Report} report */
function addFooter(report) {
    const footer = addElement(document.body, "footer");
    addElement(footer, "p", `Made by barovar ${report.barovar_version}. Times are UTC.`);
    const licence = document.getElementById("library-licence");
    if (licence) {
        const details = addElement(footer, "details");
        addElement(details, "summary", `Drawn with D3 ${d3.version}, © Mike Bostock`);
        addElement(details, "pre", licence.textContent || "");
    }
}

/** Builds the page from its data. It runs after all scripts have added their sections. */
function showReport() {
    /** @type {Report} */
    const report = JSON.parse(document.getElementById("report-data")?.textContent || "");
    document.title = `${report.title} – barovar report`;
    const header = addElement(document.body, "header");
    addElement(header, "p", `barovar ${report.experiment ? "experiment" : "run"}`, {class: "kind"});
    addElement(header, "h1", report.title);
    const contents = addElement(document.body, "nav", "", {"aria-label": "Sections"});
    const main = addElement(document.body, "main");
    if (!hasCharts()) {
        addElement(main, "p", "Charts and maps are missing, because barovar was built without " +
            "D3. Install node-d3 and build again.", {class: "notice"});
    }
    for (const [key, data] of Object.entries(report.sections)) {
        const section = sectionTable.get(key);
        if (!section || (section.needsCharts && !hasCharts()))
            continue;
        addElement(contents, "a", section.title, {href: `#${key}`});
        const root = addElement(main, "section", "", {id: key});
        addElement(root, "h2", section.title);
        try {
            section.draw(root, data, report);
        } catch (error) {
            console.error(error);
            addElement(root, "p", `This section could not be drawn: ${error}`, {class: "notice"});
        }
    }
    addFooter(report);
}
