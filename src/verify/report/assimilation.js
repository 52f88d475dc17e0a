// What the analyses made of their observations: departures, convergence, error statistics, impact.
"use strict";

/**
 * A coloured line for each of some columns.
 * @param {Row[]} rows
 * @param {string} x
 * @param {Record<string, string>} columns from a line's name to its column
 */
function linesByColumn(rows, x, columns) {
    return Object.entries(columns).map(([name, column], index) =>
        makeLine(lineStyle(name, index + 1), rows, x, column));
}

/**
 * @param {Row[]} rows
 * @param {string} column
 */
function columnSum(rows, column) {
    return rows.reduce((sum, row) => sum + row[column], 0);
}

addSection("departures", "Departures", (root, data, report) => {
    addElement(root, "p", "Used and passive observations, in a sample of the cycles. The " +
        "outermost bins hold all that lies beyond them.", {class: "note"});
    const columns = {Run: "run", Source: "source"};
    addExplorer(root, readSheet(data.departures), columns, (view, chosen) => {
        for (const variable of distinctValues(chosen, "variable")) {
            const rows = chosen.filter(row => row.variable === variable);
            addLineChart(view, {
                title: `${rows[0].source}, ${variable}: ` +
                    `${numberText(columnSum(rows, "omb_count"))} in ${rows[0].cycles} cycles`,
                xLabel: `departure (${unitText(report, variable)})`, xKind: "bins",
                yLabel: "observations per bin",
                lines: linesByColumn(rows, "departure", {
                    "observation − background": "omb_count", "observation − analysis": "oma_count"
                })
            });
        }
    });
});

addSection("convergence", "Convergence", (root, data) => {
    addExplorer(root, readSheet(data.convergence), {Run: "run"}, (view, rows) => {
        /** @type {[string, string, Record<string, string>, Partial<LineChart>?][]} */
        const charts = [
            ["Cost", "cost (dimensionless)", {
                "Jo of the background": "jo_initial", "Jo of the analysis": "jo_final", "Jb": "jb"
            }, {yKind: "log"}],
            ["2J/p, which is 1 if the error statistics are right", "2J/p (dimensionless)",
                {"2J/p": "cost_ratio"}, {target: 1, yKind: "log"}],
            ["Reduction of the gradient norm", "final over initial norm",
                {"last minimisation": "gradient_reduction"}, {yKind: "log"}],
            ["Iterations", "iterations per cycle", {"all outer loops": "iterations"}],
            ["Observations", "observations per cycle", {used: "used", rejected: "rejected"}]
        ];
        for (const [title, yLabel, columns, options] of charts) {
            if (Object.values(columns).some(column => rows.some(row => row[column] > 0))) {
                addLineChart(view, {
                    ...dateAxis(rows), ...options, title, yLabel,
                    lines: linesByColumn(rows, "time", columns)
                });
            }
        }
        if (!view.hasChildNodes())
            addElement(view, "p", "This run had no observations.");
    });
});

addSection("figures", "The method's own figures", (root, data, report) => {
    addElement(root, "p", "From figures.csv. The manual's page on each method says what they mean.",
        {class: "note"});
    const all = readSheet(data.figures), view = addElement(root, "div", "", {class: "view"});
    for (const name of distinctValues(all, "name")) {
        const rows = all.filter(row => row.name === name);
        const [least, greatest] = d3.extent(rows.map(row => row.value));
        addLineChart(view, {
            ...dateAxis(rows), title: name[0].toUpperCase() + name.slice(1).replaceAll("_", " "),
            yLabel: name, yKind: least > 0 && greatest > 30 * least ? "log" : undefined,
            target: name.endsWith("_ratio") ? 1 : undefined,
            lines: linesByRun(report, rows, "time", "value")
        });
    }
});

addSection("statistics", "Error statistics", (root, data, report) => {
    addElement(root, "p", "After the spin-up. Where Desroziers' estimate is far from what was " +
        "assumed, the error is misstated.", {class: "note"});
    addExplorer(root, readSheet(data.error_statistics), {Run: "run"}, (view, chosen) => {
        const rows = chosen.map(row => ({...row, unit: unitText(report, row.variable)}));
        addTable(view, "Departures, and errors of observations (σo) and background (σb)", rows, {
            "Source": "source", "Variable": "variable", "Unit": "unit", "Used": "used",
            "Passive": "passive", "Rejected": "rejected", "O−B mean": "omb_mean",
            "O−B RMS": "omb_rms", "O−A RMS": "oma_rms", "σo assumed": "assumed_so",
            "σo estimated": "desroziers_so", "σb assumed": "assumed_sb",
            "σb estimated": "desroziers_sb"
        });
    });
}, {needsCharts: false});

/**
 * @param {HTMLElement} view
 * @param {Row[]} rows of one run
 */
function addImpactBySource(view, rows) {
    for (const [column, title, label] of [
        ["fsoi", "Forecast sensitivity (FSOI); negative is good", "sum of changes of error (J/kg)"],
        ["dfs", "Degrees of freedom for signal (DFS)", "sum of DFS (dimensionless)"]
    ]) {
        const bars = distinctValues(rows, "source").map(name =>
            ({name, value: columnSum(rows.filter(row => row.source === name), column)}));
        addBarChart(view, title, label, bars.sort((a, b) => Math.abs(b.value) - Math.abs(a.value)));
    }
    addTable(view, "By source and variable", rows.map(row => ({
        ...row, share: 100 * row.beneficial, influence: row.dfs / row.count
    })), {
        "Source": "source", "Variable": "variable", "Cycles": "cases", "Observations": "count",
        "FSOI (J/kg)": "fsoi", "Beneficial (%)": "share", "DFS": "dfs", "DFS of each": "influence"
    });
}

addSection("impact", "Impact", (root, data) => {
    addElement(root, "p", "Sums over the assessed cycles after the spin-up.", {class: "note"});
    const sources = readSheet(data.impact), dates = readSheet(data.impact_by_date);
    addExplorer(root, [...sources, ...dates], {Run: "run"}, (view, chosen) => {
        const own = chosen.filter(row => "source" in row);
        const days = chosen.filter(row => "time" in row);
        if (own.length > 0)
            addImpactBySource(view, own);
        if (hasNumbers(days, "fsoi")) {
            addLineChart(view, {
                ...dateAxis(days), title: "FSOI against what it estimates", target: 0,
                yLabel: "change of forecast error (J/kg)",
                lines: [makeLine(lineStyle("actual", 1), days, "time", "actual"),
                    makeLine({...lineStyle("summed FSOI", 2), dashes: "5 4"}, days, "time", "fsoi")]
            });
        }
    });
}, {needsCharts: false});
