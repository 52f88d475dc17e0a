// What the innovations say of the error statistics, and how those were tuned.
"use strict";

/**
 * The binned covariances of one source and variable as dots, and their fit as a line.
 * @param {HTMLElement} view
 * @param {Report} report
 * @param {Row} fit
 * @param {Row[]} bins
 */
function addCovarianceChart(view, report, fit, bins) {
    const wind = fit.variable === "wind", unit = unitText(report, wind ? "u" : fit.variable);
    const apart = bins.filter(row => row.distance_km > 0);
    const lines = distinctValues(bins, "component").flatMap((component, index) => {
        const style = lineStyle(wind ? component : "pairs", index + 1);
        const own = (/** @type {Row} */ row) => row.component === component;
        return [makeLine({...style, dots: true}, apart.filter(own), "distance_km", "covariance"),
            makeLine({...style, name: wind ? `${component} fit` : "fit"}, bins.filter(own),
                "distance_km", "fit")];
    });
    const variance = makeLine({...lineStyle("variance, σb² + σo²", 0), dots: true},
        bins.slice(0, 1), "distance_km", "covariance");
    const result = fit.status !== "fitted" ? `no estimate (${fit.status})` :
        `σb ${numberText(fit.sb)}, σo ${numberText(fit.so)} ${unit}, ` +
        `L ${numberText(fit.length_km)} km`;
    if (hasNumbers(apart, "covariance")) {
        addLineChart(view, {
            title: `${fit.source}, ${fit.variable}: ${result}`, xLabel: "distance (km)", target: 0,
            yLabel: `innovation covariance (${wind ? "m²/s²" : "m²"})`, lines: [...lines, variance]
        });
    }
}

/**
 * @param {HTMLElement} view
 * @param {Row[]} lags of one source
 */
function addLagTable(view, lags) {
    const shortest = distinctValues(lags, "variable")
        .flatMap(variable => lags.filter(row => row.variable === variable).slice(0, 1));
    addTable(view, "Lagged correlation at a station, which is 0 if the analyses are optimal",
        shortest, {
            "Variable": "variable", "Lag (h)": "lag_hours", "Cycles": "cycles", "Pairs": "pairs",
            "Correlation": "correlation", "95% low": "low", "95% high": "high",
            "Verdict": "verdict"
        });
    for (const {variable} of shortest.filter(row => Number.isFinite(row.low))) {
        const rows = lags.filter(row => row.variable === variable);
        const edge = (/** @type {string} */ name, /** @type {string} */ column) =>
            makeLine({name, colour: "#7c8694", dashes: "4 3"}, rows, "lag_hours", column);
        addLineChart(view, {
            title: `Lagged correlation of ${variable}`, xLabel: "lag (h)", xKind: "hours",
            yLabel: "correlation (dimensionless)", target: 0,
            lines: [makeLine(lineStyle("correlation", 1), rows, "lag_hours", "correlation"),
                edge("95% low", "low"), edge("95% high", "high")]
        });
    }
}

addSection("innovations", "Innovations", (root, data, report) => {
    addElement(root, "p", "Hollingsworth and Lönnberg's method: the fit meets the axis at σb², " +
        "and the rest of the variance is σo². A positive lagged correlation means that " +
        "observations have too little weight (underfitted), a negative one too much.",
    {class: "note"});
    const fits = readSheet(data.innovation_fits), lags = readSheet(data.innovation_lags);
    const bins = readSheet(data.innovation_covariances);
    addExplorer(root, [...fits, ...lags], {Run: "run", Source: "source"}, (view, chosen) => {
        const own = chosen.filter(row => "status" in row);
        const lagged = chosen.filter(row => "verdict" in row);
        for (const fit of own) {
            addCovarianceChart(view, report, fit, bins.filter(row =>
                ["run", "source", "variable"].every(key => row[key] === fit[key])));
        }
        if (own.length > 0) {
            addTable(view, "Estimates in m and m/s, with their standard errors (s.e.)", own, {
                "Variable": "variable", "Status": "status", "Cycles": "cycles", "Pairs": "pairs",
                "σb": "sb", "σb s.e.": "sb_error", "σb assumed": "assumed_sb", "σo": "so",
                "σo s.e.": "so_error", "σo assumed": "assumed_so", "L (km)": "length_km",
                "L s.e.": "length_error_km", "Divergent": "divergent_fraction",
                "Shape": "correlation"
            });
        }
        if (lagged.length > 0)
            addLagTable(view, lagged);
    });
}, {needsCharts: false});

addSection("tuning", "Adaptive tuning", (root, data) => {
    addElement(root, "p", "The factor by which each analysis multiplied the configured standard " +
        "deviations.", {class: "note"});
    addExplorer(root, readSheet(data.tuning), {Run: "run"}, (view, chosen) => {
        for (const source of distinctValues(chosen, "source")) {
            const rows = chosen.filter(row => row.source === source);
            const bounded = rows.some(row => row.limited > 0) ? ", which reached its limit" : "";
            addLineChart(view, {
                ...dateAxis(rows), yLabel: "factor (dimensionless)", yKind: "log", target: 1,
                title: (source ? `Factor on σo of ${source}` : "Factor on σb") + bounded,
                lines: distinctValues(rows, "variable").map((variable, index) =>
                    makeLine(lineStyle(variable || "all of B", index + 1),
                        rows.filter(row => row.variable === variable), "time", "factor"))
            });
        }
    });
});
