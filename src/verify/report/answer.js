// The sentence, the scorecard, and the list of runs.
"use strict";

/** @param {number} percent */
function percentText(percent) {
    if (!Number.isFinite(percent))
        return "–";
    const size = Math.abs(percent);
    return `${percent < 0 ? "−" : "+"}${size.toFixed(size < 10 ? 1 : 0)}%`;
}

/**
 * A verdict shows as a shape as well as a colour, whose depth follows the size of the change.
 * @param {HTMLElement} line
 * @param {Row|undefined} row
 * @param {Report} report
 */
function addScoreCell(line, row, report) {
    if (!row) {
        addElement(line, "td");
        return;
    }
    /** @type {Record<string, string[]>} */
    const looks = {
        "better": ["better", "▼ "],
        "worse": ["worse", "▲ "],
        "too few cases": ["few", ""]
    };
    const [look, mark] = looks[row.verdict] ?? ["undecided", ""];
    const size = Math.abs(row.change_percent);
    const depth = size >= 50 ? "large" : size >= 10 ? "medium" : "small";
    const cell = addElement(line, "td", mark + percentText(row.change_percent),
        {class: `${look} ${depth}`, tabindex: "0"});
    const unit = unitText(report, row.variable);
    const interval = `95% interval ${percentText(row.low_percent)} to ` +
        percentText(row.high_percent);
    attachTooltip(cell, [
        `${row.run}, ${row.variable}, ${row.lead_hours} h: ${row.verdict}`,
        `RMSE ${numberText(row.rmse)} ${unit}; ${row.baseline} ` +
            `${numberText(row.baseline_rmse)} ${unit}`,
        `${look === "few" ? "No interval" : interval}, from ${row.cases} cases`
    ]);
}

/**
 * @param {HTMLElement} view
 * @param {Row[]} rows of one region
 * @param {Report} report
 */
function addScorecard(view, rows, report) {
    const leads = distinctValues(rows, "lead_hours").sort((a, b) => a - b);
    const subject = report.experiment ? "run" : "baseline";
    const table = addTableFrame(view,
        `Change of RMSE${report.experiment ? " from the control" : ""}, by lead time`,
        [report.experiment ? "Variant" : "Against", "Field",
            ...leads.map(lead => lead ? `${lead} h` : "analysis")]);
    table.className = "scorecard";
    for (const name of distinctValues(rows, subject)) {
        const own = rows.filter(row => row[subject] === name);
        const body = table.createTBody();
        const variables = distinctValues(own, "variable");
        for (const variable of variables) {
            const line = body.insertRow();
            if (variable === variables[0])
                addElement(line, "th", name, {scope: "rowgroup", rowspan: `${variables.length}`});
            addElement(line, "th", variable, {scope: "row"});
            for (const lead of leads) {
                addScoreCell(line,
                    own.find(row => row.variable === variable && row.lead_hours === lead), report);
            }
        }
    }
}

addSection("answer", "Scorecard", (root, data, report) => {
    addElement(root, "p", data.sentence, {class: "answer"});
    if (data.unfinished > 0) {
        const which = report.experiment ? `${data.unfinished} of ${report.runs.length} runs` :
            "The run";
        addElement(root, "p", `${which} had not finished when this report was made.`,
            {class: "notice"});
    }
    const rows = readSheet(data.scorecard).map(row => ({
        ...row,
        fields: ["vorticity", "divergence"].includes(row.variable) ? "vorticity, divergence" :
            "height, wind"
    }));
    if (rows.length === 0)
        return;
    addExplorer(root, rows, {Region: "region", Fields: "fields"},
        (view, chosen) => addScorecard(view, chosen, report));
    const key = addElement(root, "p", "", {class: "scorecard-key"});
    addElement(key, "span", "▼ significantly better", {class: "better medium"});
    addElement(key, "span", "▲ significantly worse", {class: "worse medium"});
    addElement(key, "span", "not significant", {class: "undecided"});
    addElement(key, "span", "too few cases", {class: "few"});
    addElement(root, "p", `Analyses from ${dateText(data.first)} to ${dateText(data.last)}, ` +
        "after the spin-up. Differences are paired, and their 95% intervals allow for " +
        "autocorrelation. With no true difference, about one cell in twenty is still significant.",
    {class: "note"});
}, {needsCharts: false});

addSection("runs", "Runs", (root, data, report) => {
    const rows = readSheet(data.runs).map(row =>
        ({...row, progress: row.cycles ? `${row.cycles_done} of ${row.cycles}` : ""}));
    addTable(addElement(root, "div", "", {class: "view"}),
        report.experiment ? "The control and its variants" : "Progress", rows,
        {"Run": "run", "State": "state", "Cycles": "progress", "Changes": "changes"});
}, {needsCharts: false});
