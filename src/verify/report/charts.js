// Line and bar charts, from D3's scales, axes and shapes.
"use strict";

/**
 * @typedef {{name: string, colour: string, dashes?: string, dots?: boolean}} LineStyle
 * with `dots`, the points are not joined
 * @typedef {LineStyle & {points: number[][], optional?: boolean}} Line the points are [x, y]; an
 * optional line is that of a run, and is grey unless the reader wants it in colour
 * @typedef {object} LineChart
 * @property {string} title
 * @property {string} xLabel
 * @property {string} yLabel
 * @property {Line[]} lines
 * @property {"date"|"hours"|"log"|"bins"} [xKind]
 * @property {"log"|"free"} [yKind] by default the axis includes zero
 * @property {number} [target] a value of y to mark
 */

// Okabe and Ito's colours, which stay apart for colour-blind readers, without their pale yellow.
const palette = ["#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

/**
 * Beyond the palette, lines differ by their dashes.
 * @param {string} name
 * @param {number} index
 * @returns {LineStyle}
 */
function lineStyle(name, index) {
    const round = Math.floor(index / palette.length);
    return {name, colour: palette[index % palette.length], dashes: round ? `${12 / round} 3` : ""};
}

/**
 * @param {LineStyle} style
 * @param {Row[]} rows
 * @param {string} x a column; `time` becomes ms since 1970
 * @param {string} y
 * @returns {Line}
 */
function makeLine(style, rows, x, y) {
    const points = rows.map(row => [x === "time" ? Date.parse(row.time) : Number(row[x]), row[y]]);
    return {...style, points: points.sort((a, b) => a[0] - b[0])};
}

/**
 * Whether there are more runs than colours that can be told apart.
 * @param {Report} report
 */
function isCrowded(report) {
    return report.runs.length > palette.length;
}

/**
 * In a crowded report, the run that has each of the line styles; null where that is free.
 * @type {(string|null)[]}
 */
const colouredRuns = [];

/**
 * Gives the colours to the control, and to runs that are evenly spaced from the best to the worst.
 * @param {Report} report
 * @param {string[]} ranking
 */
function colourRuns(report, ranking) {
    const others = ranking.filter(name => name !== report.runs[0]);
    colouredRuns.splice(0, Infinity, report.runs[0], ...palette.slice(1).map((_, index) =>
        others[Math.round(index * (others.length - 1) / (palette.length - 2))]));
}

/**
 * Gives a run a colour or takes it away, in all charts.
 * @param {string} name
 */
function toggleRun(name) {
    const place = colouredRuns.indexOf(name), free = colouredRuns.indexOf(null);
    if (place >= 0)
        colouredRuns[place] = null;
    else
        colouredRuns[free >= 0 ? free : colouredRuns.length] = name;
    for (const figure of Array.from(document.querySelectorAll(".chart")))
        figure.dispatchEvent(new Event("restyle"));
}

/**
 * @param {Line} line
 * @returns {Line & {faint?: boolean}}
 */
function currentStyle(line) {
    const place = colouredRuns.indexOf(line.name);
    if (!line.optional)
        return line;
    return place < 0 ? {...line, colour: "#c3c9d2", dashes: "", faint: true} :
        {...line, ...lineStyle(line.name, place)};
}

/**
 * A line for each run, which has the same colour in every chart. In a crowded report, though, a
 * chart of a few runs colours them all.
 * @param {Report} report
 * @param {Row[]} rows
 * @param {string} x
 * @param {string} y
 */
function linesByRun(report, rows, x, y) {
    if (colouredRuns.length === 0)
        colourRuns(report, report.runs);
    const names = isCrowded(report) ? distinctValues(rows, "run") : report.runs;
    return names.map((name, index) => ({
        ...makeLine(lineStyle(name, index), rows.filter(row => row.run === name), x, y),
        optional: names.length > palette.length
    }));
}

/**
 * Appends a figure that is drawn at its true width, so that its text has one size on any screen.
 * @param {HTMLElement} parent
 * @param {string} title
 * @param {number} height
 * @param {(svg: any, width: number) => void} draw
 */
function addFigure(parent, title, height, draw) {
    const figure = addElement(parent, "figure", "", {class: "chart"});
    addElement(figure, "figcaption", title);
    const svg = d3.select(figure).append("svg").attr("height", height).attr("role", "img")
        .attr("aria-label", title);
    let drawnWidth = 0;
    const redraw = () => {
        svg.attr("viewBox", `0 0 ${drawnWidth} ${height}`).selectAll("*").remove();
        draw(svg, drawnWidth);
    };
    figure.addEventListener("restyle", () => drawnWidth && redraw());
    const observer = new ResizeObserver(() => {
        const width = figure.clientWidth;
        if (!figure.isConnected)
            observer.disconnect();
        if (width === 0 || width === drawnWidth)
            return;
        drawnWidth = width;
        redraw();
    });
    observer.observe(figure);
    return figure;
}

/**
 * @param {HTMLElement} figure
 * @param {Line[]} lines
 */
function addLineLegend(figure, lines) {
    const legend = addElement(figure, "ul", "", {class: "line-legend"});
    for (const line of lines) {
        const item = addElement(legend, "li");
        const holder = line.optional ?
            addElement(item, "button", "", {title: "In colour or in grey, in all charts"}) : item;
        const sample = d3.select(holder).append("svg").attr("width", 24).attr("height", 8)
            .append("path").attr("d", line.dots ? "M12,4h0" : "M0,4H24")
            .attr("stroke-width", line.dots ? 6 : 2.5)
            .attr("stroke-linecap", line.dots ? "round" : null);
        addElement(holder, "span", line.name);
        const restyle = () => {
            const {colour, dashes, faint} = currentStyle(line);
            sample.attr("stroke", colour).attr("stroke-dasharray", dashes || null);
            if (line.optional)
                holder.setAttribute("aria-pressed", String(!faint));
        };
        restyle();
        figure.addEventListener("restyle", restyle);
        if (line.optional)
            holder.addEventListener("click", () => toggleRun(line.name));
    }
}

/**
 * Ticks are round numbers, but may differ only in a late digit, as correlations do.
 * @param {number} tick
 */
function tickText(tick) {
    return numberText(tick, Math.abs(tick) < 1000 ? 6 : 3);
}

/**
 * Powers of ten where there are enough of them, and otherwise 1, 2 and 5 times those.
 * @param {any} scale
 * @returns {number[]}
 */
function logTicks(scale) {
    const [low, high] = scale.domain().map(Math.log10);
    if (high - low < 1)
        return d3.ticks(...scale.domain(), 4);
    const factors = high - low < 2.5 ? [1, 2, 5] : [1];
    return d3.range(Math.floor(low), high + 1, Math.ceil((high - low) / 7))
        .flatMap((/** @type {number} */ power) => factors.map(factor => factor * 10 ** power))
        .filter((/** @type {number} */ tick) =>
            Math.log10(tick) > low - 1e-9 && Math.log10(tick) < high + 1e-9);
}

/**
 * @param {LineChart} chart
 * @param {any} x the scale
 * @param {number} count of the ticks that fit
 */
function horizontalAxis(chart, x, count) {
    const axis = d3.axisBottom(x).ticks(count).tickSizeOuter(0);
    const [low, high] = x.domain();
    if (chart.xKind === "date") {
        const months = high - low > 150 * 864e5;
        return axis.tickFormat((/** @type {Date} */ date) => d3.utcFormat(
            d3.utcDay(date) < date ? "%H:%M" : months ? "%b %Y" : "%-d %b")(date));
    }
    if (chart.xKind === "log")
        axis.tickValues(logTicks(x));
    if (chart.xKind === "hours") {
        const step = [1, 3, 6, 12, 24, 48, 120].find(hours => (high - low) / hours <= count + 2);
        axis.tickValues(step ? d3.range(Math.ceil(low / step) * step, high + 1e-6, step) : null);
    }
    return axis.tickFormat(tickText);
}

/**
 * @param {LineChart} chart
 * @param {number[]} values
 */
function verticalScale(chart, values) {
    if (chart.yKind === "log") {
        const [low, high] = d3.extent([...values, chart.target]);
        return d3.scaleLog().domain([low / 1.2, high * 1.2]);
    }
    const anchors = chart.yKind === "free" ? [] : [0];
    return d3.scaleLinear().domain(d3.extent([...values, ...anchors, chart.target])).nice(5);
}

/**
 * Lets the pointer or the arrow keys pick an x, and shows each line's value there.
 * @param {any} svg
 * @param {LineChart} chart
 * @param {any} x the scale
 * @param {number[]} span the top and the bottom of the plot
 */
function addCursor(svg, chart, x, span) {
    const places = [...new Set(chart.lines.flatMap(line => line.points.map(point => point[0])))]
        .sort((a, b) => a - b);
    const rule = svg.append("line").attr("class", "cursor").attr("y1", span[0]).attr("y2", span[1]);
    let current = 0;
    const show = (/** @type {number} */ index) => {
        current = Math.max(0, Math.min(places.length - 1, index));
        const place = places[current];
        const box = svg.node().getBoundingClientRect();
        rule.attr("x1", x(place)).attr("x2", x(place)).style("visibility", "visible");
        const heading = chart.xKind === "date" ? dateText(place) :
            `${chart.xLabel}: ${numberText(place)}`;
        const values = chart.lines.map(({name, points}) =>
            ({name, value: points.find(point => point[0] === place)?.[1] ?? -Infinity}));
        if (chart.lines.some(line => line.optional))
            values.sort((a, b) => b.value - a.value);
        showTooltip([heading, chart.yLabel,
            ...values.map(({name, value}) => `${name}: ${numberText(value)}`)],
        box.left + x(place), box.top);
    };
    svg.attr("tabindex", 0).on("focus", () => show(current)).on("pointermove", () => {
        const [pointer] = d3.mouse(svg.node());
        show(d3.scan(places.map(place => Math.abs(x(place) - pointer))));
    }).on("keydown", () => {
        /** @type {Record<string, number>} */
        const moves = {ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: Infinity};
        if (d3.event.key in moves) {
            d3.event.preventDefault();
            show(moves[d3.event.key]);
        }
    }).on("pointerleave blur", () => {
        rule.style("visibility", "hidden");
        showTooltip([]);
    });
}

/**
 * @param {any} svg
 * @param {LineChart} chart
 * @param {number} width
 * @param {number} height
 */
function drawLines(svg, chart, width, height) {
    const [left, right, top, bottom] = [68, width - 22, 10, height - 42];
    const points = chart.lines.flatMap(line => line.points);
    const scale = chart.xKind === "date" ? d3.scaleUtc : chart.xKind === "log" ? d3.scaleLog :
        d3.scaleLinear;
    const x = scale().domain(d3.extent(points.map(point => point[0]))).range([left, right]);
    const y = verticalScale(chart, points.map(point => point[1])).range([bottom, top]);

    svg.append("g").attr("transform", `translate(0,${bottom})`)
        .call(horizontalAxis(chart, x, Math.max(2, (right - left) / 90)));
    svg.append("g").attr("class", "grid").attr("transform", `translate(${left},0)`)
        .call(d3.axisLeft(y).ticks(5).tickValues(chart.yKind === "log" ? logTicks(y) : null)
            .tickFormat(tickText).tickSize(left - right).tickPadding(6));
    svg.append("text").attr("class", "axis-label").attr("x", (left + right) / 2)
        .attr("y", height - 6).text(chart.xLabel);
    svg.append("text").attr("class", "axis-label")
        .attr("transform", `translate(12,${(top + bottom) / 2}) rotate(-90)`).text(chart.yLabel);
    if (chart.target !== undefined) {
        svg.append("path").attr("class", "target")
            .attr("d", `M${left},${y(chart.target)}H${right}`);
    }

    const path = d3.line().curve(chart.xKind === "bins" ? d3.curveStep : d3.curveLinear);
    const lines = chart.lines.map(currentStyle);
    for (const line of lines.sort((a, b) => Number(!a.faint) - Number(!b.faint))) {
        const places = line.points.map(point => [x(point[0]), y(point[1])]);
        const group = svg.append("g").attr("class", line.faint ? "line faint" : "line")
            .attr("fill", line.colour);
        group.append("path").attr("d", line.dots ? null : path(places)).attr("stroke", line.colour)
            .attr("stroke-dasharray", line.dashes || null);
        for (const [cx, cy] of line.dots || places.length <= (line.faint ? 1 : 16) ? places : [])
            group.append("circle").attr("cx", cx).attr("cy", cy).attr("r", line.dashes ? 1.8 : 2.6);
    }
    addCursor(svg, chart, x, [top, bottom]);
}

/**
 * Appends a chart of the lines that have points, or nothing if none has.
 * @param {HTMLElement} parent
 * @param {LineChart} chart
 */
function addLineChart(parent, chart) {
    // Round-off, as in the spectrum of a symmetric flow, would squash a logarithmic axis.
    const least = 1e-14 * chart.lines.flatMap(line => line.points)
        .reduce((most, point) => point[1] > most ? point[1] : most, 0);
    const fits = (/** @type {number[]} */ [x, y]) => Number.isFinite(y) &&
        (chart.yKind !== "log" || y > least) && (chart.xKind !== "log" || x > 0);
    const lines = chart.lines.map(line => ({...line, points: line.points.filter(fits)}))
        .filter(line => line.points.length > 0);
    if (lines.length === 0 || !hasCharts())
        return;
    const height = 260;
    addLineLegend(addFigure(parent, chart.title, height,
        (svg, width) => drawLines(svg, {...chart, lines}, width, height)), lines);
}

/**
 * Appends horizontal bars. Where some are negative, the positive ones are orange.
 * @param {HTMLElement} parent
 * @param {string} title
 * @param {string} label of the axis
 * @param {{name: string, value: number}[]} all
 */
function addBarChart(parent, title, label, all) {
    const bars = all.filter(bar => Number.isFinite(bar.value));
    if (bars.length === 0 || !hasCharts())
        return;
    const pitch = 26, bottom = bars.length * pitch + 4;
    const signed = bars.some(bar => bar.value < 0);
    addFigure(parent, title, bottom + 42, (svg, width) => {
        const left = Math.min(170, 0.42 * width), right = width - 22;
        const x = d3.scaleLinear().domain(d3.extent([0, ...bars.map(bar => bar.value)])).nice(4)
            .range([left, right]);
        svg.append("g").attr("class", "grid").attr("transform", `translate(0,${bottom})`)
            .call(d3.axisBottom(x).ticks((right - left) / 80).tickSize(-bottom)
                .tickFormat(tickText));
        svg.append("text").attr("class", "axis-label").attr("x", right).attr("y", bottom + 36)
            .style("text-anchor", "end").text(label);
        bars.forEach(({name, value}, index) => {
            const room = Math.floor(left / 6.8);
            const group = svg.append("g").attr("transform", `translate(0,${index * pitch})`)
                .attr("tabindex", 0);
            group.append("text").attr("x", left - 6).attr("y", 17).attr("text-anchor", "end")
                .text(name.length > room ? `…${name.slice(1 - room)}` : name);
            group.append("rect").attr("x", Math.min(x(0), x(value))).attr("y", 4).attr("height", 18)
                .attr("width", Math.max(1, Math.abs(x(value) - x(0))))
                .attr("fill", palette[signed && value > 0 ? 2 : 1]);
            attachTooltip(group.node(), [name, `${label}: ${numberText(value)}`]);
        });
    });
}
