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
        `${row.score} ${numberText(row.rmse ?? row.crps)} ${unit}; ${row.baseline} ` +
            `${numberText(row.baseline_rmse ?? row.baseline_crps)} ${unit}`,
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
        `Change of ${rows[0].score}${report.experiment ? " from the control" : ""}, by lead time`,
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

/**
 * The changes of one score with their intervals. The scale is linear near zero and logarithmic
 * beyond, so that a change of 3% can be read beside one of 1000%.
 * @param {HTMLElement} view
 * @param {Row[]} rows
 * @param {Report} report
 */
function addIntervalChart(view, rows, report) {
    if (rows.length === 0 || !hasCharts())
        return;
    const {variable, lead_hours: lead} = rows[0];
    const title = `95% intervals: ${variable}, ${lead ? `${lead} h` : "analysis"}`;
    const pitch = isCrowded(report) ? 32 : 52, bottom = rows.length * pitch;
    const values = rows.flatMap(row => [row.change_percent, row.low_percent, row.high_percent]);
    addFigure(view, title, bottom + 42, (svg, width) => {
        const [low, high] = d3.extent([0, ...values]), reach = Math.max(-low, high);
        const wide = reach > 150;
        const x = (wide ? d3.scaleSymlog().constant(10) : d3.scaleLinear())
            .domain([low, high]).range([20, width - 24]);
        const ticks = wide ? [-1e3, -100, -10, 0, 10, 100, 1e3, 1e4, 1e5] : x.ticks(5);
        svg.append("g").attr("class", "grid").attr("transform", `translate(0,${bottom})`)
            .call(d3.axisBottom(x).tickSize(-bottom).tickFormat(tickText).tickValues(
                ticks.filter((/** @type {number} */ tick) => tick >= low && tick <= high)));
        svg.append("path").attr("class", "target").attr("d", `M${x(0)},0V${bottom}`);
        svg.append("text").attr("class", "axis-label").attr("x", width / 2).attr("y", bottom + 36)
            .text(`change of ${rows[0].score} (%)${wide ? ", logarithmic beyond ±10" : ""}`);
        rows.forEach((row, index) => {
            const colour = row.verdict === "better" ? palette[1] :
                row.verdict === "worse" ? palette[2] : "#7c8694";
            const group = svg.append("g")
                .attr("transform", `translate(0,${(index + 0.7) * pitch})`);
            const known = Number.isFinite(row.low_percent);
            const name = report.experiment ? row.run : `against ${row.baseline}`;
            group.append("text").attr("class", "halo").attr("y", -pitch / 4)
                .text(`${name}: ${percentText(row.change_percent)}` + (known ?
                    ` (${percentText(row.low_percent)} to ${percentText(row.high_percent)})` : ""));
            if (known) {
                group.append("path").attr("stroke", colour).attr("stroke-width", 3)
                    .attr("d", `M${x(row.low_percent)},0H${x(row.high_percent)}`);
            }
            group.append("circle").attr("cx", x(row.change_percent)).attr("r", 5)
                .attr("fill", colour);
        });
    });
}

/**
 * All runs, from the best analysis to the worst.
 * @param {HTMLElement} root
 * @param {Row[]} rows the control first
 * @param {Row[]} changes of RMSE
 * @param {Report} report
 */
function addOverview(root, rows, changes, report) {
    const {variable, lead_hours: lead} = rows[0];
    // Against its own analyses a run has no analysis error.
    const order = rows.some(row => row.analysis_rmse > 0) ? "analysis_rmse" : "forecast_rmse";
    const error = (/** @type {Row} */ row) => Number.isFinite(row[order]) ? row[order] : Infinity;
    const sorted = [...rows].sort((a, b) => error(a) - error(b));
    colourRuns(report, sorted.map(row => row.run));
    const stages = lead ? ["analysis", "forecast"] : ["analysis"];
    const table = addTableFrame(root,
        `All variants: global RMSE of ${variable} (${unitText(report, variable)}), and cost`,
        ["Variant", "Analysis", "Change", ...lead ? [`${lead} h`, "Change"] : [], "Seconds a cycle",
            "Relative cost"]);
    table.className = "overview";
    const body = table.createTBody();
    const digits = (/** @type {number} */ value) =>
        value >= 1e-3 && value < 100 ? value.toPrecision(3) : numberText(value);
    for (const row of sorted) {
        const line = addElement(body, "tr", "", row === rows[0] ? {class: "control"} : {});
        addElement(line, "th", row.run, {scope: "row"});
        for (const stage of stages) {
            addElement(line, "td", digits(row[`${stage}_rmse`]));
            addScoreCell(line, changes.find(change => change.run === row.run &&
                change.variable === variable && change.region === "global" &&
                change.lead_hours === (stage === "forecast" ? lead : 0)), report);
        }
        addElement(line, "td", digits(row.seconds));
        addElement(line, "td", digits(row.relative_cost));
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
    const read = (/** @type {Sheet} */ sheet, /** @type {string} */ score) =>
        readSheet(sheet).map(row => ({
            ...row, score,
            fields: isCrowded(report) ? row.variable :
                ["vorticity", "divergence"].includes(row.variable) ? "vorticity, divergence" :
                    "height, wind"
        }));
    const changes = read(data.scorecard, "RMSE");
    if (data.overview)
        addOverview(root, readSheet(data.overview), changes, report);
    if (changes.length === 0)
        return;
    const rows = [...changes, ...read(data.crps_scorecard, "CRPS")];
    const menus = {Score: "score", Region: "region", Fields: "fields"};
    addExplorer(root, rows, menus, (view, chosen) => {
        addScorecard(view, chosen, report);
        addIntervalChart(view, chosen.filter(row => row.variable === chosen[0].variable &&
            row.lead_hours === data.lead_hours && Number.isFinite(row.change_percent)), report);
    });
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
