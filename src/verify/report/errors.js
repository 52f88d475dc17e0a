// Forecast error against lead time, date, observations and wavenumber.
"use strict";

const leadAxis = /** @type {const} */ ({xLabel: "lead time (h)", xKind: "hours"});

/**
 * The horizontal axis for the rows of a digest that keeps time.
 * @param {Row[]} rows
 * @returns {{xLabel: string, xKind: "date"}}
 */
function dateAxis(rows) {
    const days = rows[0].period_hours / 24;
    return {xLabel: `analysis time (UTC)${days ? `, ${days}-day means` : ""}`, xKind: "date"};
}

/**
 * Grey lines for what the control is measured against.
 * @param {Report} report
 * @param {Row[]} rows
 * @param {string} x
 * @param {Record<string, string>} columns from a line's name to its column
 */
function referenceLines(report, rows, x, columns) {
    const control = rows.filter(row => row.run === report.runs[0]);
    return Object.entries(columns).map(([name, column], index) =>
        makeLine({name, colour: "#7c8694", dashes: ["7 4", "2 3", "9 3 2 3"][index]}, control, x,
            column));
}

addSection("leads", "Error by lead", (root, data, report) => {
    addElement(root, "p", "Means after the spin-up. Dashed grey lines are baselines, which a " +
        "useful forecast must beat." + (isCrowded(report) ? " Pale lines are other variants: " +
        "click a name in any legend to give it a colour, or to take that away." : ""),
    {class: "note"});
    const columns = {Variable: "variable", Region: "region"};
    addExplorer(root, readSheet(data.error_by_lead), columns, (view, rows) => {
        const variable = rows[0].variable, unit = unitText(report, variable);
        const lines = (/** @type {string} */ y) => linesByRun(report, rows, "lead_hours", y);
        addLineChart(view, {
            ...leadAxis, title: `RMSE of ${variable}`, yLabel: `RMSE (${unit})`,
            lines: [...lines("rmse"), ...referenceLines(report, rows, "lead_hours", {
                "free run": "free_rmse", "persistence": "persistence_rmse",
                "climatology": "climatology_rmse"
            })]
        });
        addLineChart(view, {
            ...leadAxis, title: "The same, on a logarithmic scale", yLabel: `RMSE (${unit})`,
            yKind: "log", lines: report.experiment ? lines("rmse") : []
        });
        addLineChart(view, {
            ...leadAxis, title: `Anomaly correlation of ${variable}`, yKind: "free",
            yLabel: "correlation (1 is perfect)", lines: lines("acc")
        });
        addLineChart(view, {
            ...leadAxis, title: `Bias of ${variable}`, yLabel: `bias (${unit})`, target: 0,
            lines: lines("bias")
        });
    });
});

addSection("dates", "Error by date", (root, data, report) => {
    const columns = {"Variable": "variable", "Region": "region", "Lead (h)": "lead_hours"};
    addExplorer(root, readSheet(data.error_by_date), columns, (view, rows) => {
        const {variable, lead_hours: lead} = rows[0], unit = unitText(report, variable);
        const subject = `${variable}, ${Number(lead) ? `${lead}-hour forecast` : "analysis"}`;
        addLineChart(view, {
            ...dateAxis(rows), title: `RMSE of ${subject}`, yLabel: `RMSE (${unit})`, yKind: "log",
            lines: [...linesByRun(report, rows, "time", "rmse"),
                ...referenceLines(report, rows, "time", {"free run": "free_rmse"})]
        });
        addLineChart(view, {
            ...dateAxis(rows), title: `Bias of ${subject}`, yLabel: `bias (${unit})`, target: 0,
            lines: linesByRun(report, rows, "time", "bias")
        });
    });
});

addSection("observed", "Against observations", (root, data, report) => {
    addElement(root, "p", "Forecast minus observation, which includes the observations' own " +
        "error. Each run is compared with the observations that it used or monitored.",
    {class: "note"});
    const columns = {Source: "source", Variable: "variable", Region: "region"};
    addExplorer(root, readSheet(data.error_against_observations), columns, (view, rows) => {
        const {source, variable} = rows[0], unit = unitText(report, variable);
        for (const [name, column] of [["RMSE", "rmse"], ["Bias", "bias"]]) {
            addLineChart(view, {
                ...leadAxis, title: `${name} of ${variable} against ${source}`,
                yLabel: `${name} (${unit})`, lines: linesByRun(report, rows, "lead_hours", column)
            });
        }
    });
});

addSection("spectra", "Error spectra", (root, data, report) => {
    addElement(root, "p", "A scale has no skill left where its error reaches the spectrum of the " +
        "field itself.", {class: "note"});
    const all = readSheet(data.spectra).map(row =>
        ({...row, centre: (Number(row.wavenumber) + Number(row.last_wavenumber)) / 2}));
    addExplorer(root, all, {"Lead (h)": "lead_hours"}, (view, chosen) => {
        for (const variable of distinctValues(chosen, "variable")) {
            const rows = chosen.filter(row => row.variable === variable);
            addLineChart(view, {
                title: `Error spectrum of ${variable}`, xLabel: "total wavenumber", xKind: "log",
                yLabel: `power per wavenumber (${variable === "wind" ? "m²/s²" : "m²"})`,
                yKind: "log",
                lines: [...linesByRun(report, rows, "centre", "error"),
                    ...referenceLines(report, rows, "centre", {"the field itself": "reference"})]
            });
        }
    });
});
