// Ensembles: spread beside error, CRPS and rank histograms.
"use strict";

/**
 * The rows of a sheet, with words for the menus.
 * @param {Sheet|undefined} sheet
 * @returns {Row[]}
 */
function readEnsembleSheet(sheet) {
    return readSheet(sheet).map(row => ({
        ...row,
        against: row.source ? `observations: ${row.source}` : "fields",
        when: row.stage === "forecast" ? `${row.lead_hours}-hour forecast` : row.stage,
        order: row.stage === "background" ? -1 : Number(row.lead_hours)
    })).sort((a, b) => Number(a.against !== "fields") - Number(b.against !== "fields") ||
        a.order - b.order);
}

/**
 * Each bar is a multiple of what a reliable ensemble has.
 * @param {HTMLElement} parent
 * @param {Row[]} rows the bins of one histogram
 * @param {number} most the end of the axis, which all histograms of a view share
 */
function addRankHistogram(parent, rows, most) {
    const ranks = rows[rows.length - 1].last_rank + 1, bottom = 130;
    addFigure(parent, `Ranks: ${rows[0].when}`, bottom + 42, (svg, width) => {
        const [left, right] = [44, width - 10];
        const x = d3.scaleLinear().domain([-0.5, ranks - 0.5]).range([left, right]);
        const y = d3.scaleLinear().domain([0, most]).nice(3).range([bottom, 8]);
        svg.append("g").attr("transform", `translate(0,${bottom})`).call(d3.axisBottom(x)
            .tickValues(x.ticks(5).filter(Number.isInteger)).tickFormat(tickText).tickSizeOuter(0));
        svg.append("g").attr("class", "grid").attr("transform", `translate(${left},0)`)
            .call(d3.axisLeft(y).ticks(3).tickFormat(tickText).tickSize(left - right));
        svg.append("text").attr("class", "axis-label").attr("x", (left + right) / 2)
            .attr("y", bottom + 36).text("members below the verifying value");
        svg.append("text").attr("class", "axis-label")
            .attr("transform", `translate(12,${bottom / 2}) rotate(-90)`).text("relative to flat");
        for (const {rank, last_rank: last, share, height} of rows) {
            const bar = svg.append("rect").attr("x", x(rank - 0.45)).attr("y", y(height))
                .attr("width", x(last + 0.45) - x(rank - 0.45)).attr("height", bottom - y(height))
                .attr("fill", palette[1]);
            attachTooltip(bar.node(), [last > rank ? `ranks ${rank} to ${last}` : `rank ${rank}`,
                `${numberText(100 * share)}% of the values`]);
        }
        svg.append("path").attr("class", "target").attr("d", `M${left},${y(1)}H${right}`);
    });
}

/**
 * @param {HTMLElement} view
 * @param {Row[]} rows of one run, variable and region
 */
function addRankHistograms(view, rows) {
    const histograms = distinctValues(rows, "when").map(when => {
        const bins = rows.filter(row => row.when === when);
        const ranks = bins[bins.length - 1].last_rank + 1;
        return bins.map(row =>
            ({...row, height: row.share * ranks / (row.last_rank - row.rank + 1)}));
    });
    const most = Math.max(1.5, ...histograms.flat().map(row => row.height));
    const holder = addElement(view, "div", "", {class: "multiples"});
    for (const bins of histograms)
        addRankHistogram(holder, bins, most);
}

/**
 * @param {Row[]} rows
 * @param {string} x
 */
function spreadLines(rows, x) {
    return linesByColumn(rows, x, {
        "spread": "spread", "RMSE of the mean": "rmse", "CRPS": "crps",
        "observation error": "observation_error"
    });
}

const ensembleMenus = {Against: "against", Variable: "variable", Region: "region"};
const ensembleColumns = {
    "Members": "members", "Spread": "spread", "RMSE of the mean": "rmse", "Bias": "bias",
    "Observation error": "observation_error", "Ratio": "ratio", "CRPS": "crps", "Cases": "cases"
};

/**
 * @param {HTMLElement} root
 * @param {Row[]} all
 * @param {Report} report
 */
function addEnsembleComparison(root, all, report) {
    addElement(root, "h3", "The ensembles side by side");
    addExplorer(root, all, {...ensembleMenus, "Table of": "when"}, (view, chosen) => {
        const {variable, when} = chosen[0], unit = unitText(report, variable);
        const rows = sameSeries(all, chosen[0]).filter(row => row.stage !== "background");
        addTable(view, `${variable} (${unit}), ${when}`, chosen, {Run: "run", ...ensembleColumns});
        addLineChart(view, {
            ...leadAxis, title: `CRPS of ${variable}`, yLabel: `CRPS (${unit})`,
            lines: linesByRun(report, rows, "lead_hours", "crps")
        });
        addLineChart(view, {
            ...leadAxis, title: `Spread over error of ${variable}`, yLabel: "ratio (1 is reliable)",
            target: 1, lines: linesByRun(report, rows, "lead_hours", "ratio")
        });
    });
    addElement(root, "h3", "One ensemble");
}

/**
 * @param {Row[]} rows
 * @param {Row} like
 */
function sameSeries(rows, like) {
    return rows.filter(row => Object.values(ensembleMenus).every(key => row[key] === like[key]));
}

addSection("ensemble", "Ensemble", (root, data, report) => {
    addElement(root, "p", "In a reliable ensemble the spread matches the error of the mean: " +
        "their ratio, which allows for the ensemble's size and observation error, is 1, and the " +
        "rank histogram is flat. A U shape means too little spread, a dome too much, and a slope " +
        "a bias. A lower CRPS is better. All but the chart by date are after the spin-up.",
    {class: "note"});
    const [leads, dates, ranks] = [data.ensemble_by_lead, data.ensemble_by_date,
        data.rank_histograms].map(readEnsembleSheet);
    if (distinctValues(leads, "run").length > 1)
        addEnsembleComparison(root, leads, report);
    const menus = {"Run": "run", ...ensembleMenus, "By date": "when"};
    addExplorer(root, dates, menus, (view, chosen) => {
        const {run, variable, when} = chosen[0], unit = unitText(report, variable);
        const own = (/** @type {Row[]} */ rows) =>
            sameSeries(rows, chosen[0]).filter(row => row.run === run);
        const rows = own(leads), yLabel = `${variable} (${unit})`;
        addLineChart(view, {
            ...leadAxis, title: `Spread and error of ${variable}, by lead`, yLabel,
            lines: spreadLines(rows.filter(row => row.stage !== "background"), "lead_hours")
        });
        addLineChart(view, {
            ...dateAxis(chosen), title: `Spread and error of ${variable}, ${when}`, yLabel,
            yKind: "log", lines: spreadLines(chosen, "time")
        });
        addRankHistograms(view, own(ranks));
        if (rows.length > 0)
            addTable(view, `${variable} (${unit})`, rows, {"Of the": "when", ...ensembleColumns});
    });
});
