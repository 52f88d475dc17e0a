// What each layer of the maps shows. Scales come from all the cycles, so they stay as those change.
"use strict";

/**
 * @typedef {object} MapView
 * @property {MapData} data
 * @property {MapRun} run
 * @property {MapFrame} frame
 * @property {MapRun[]} peers the runs that share a scale
 * @property {string | null} source null for all
 * @property {MapCanvas} canvas
 * @property {HTMLElement} legend
 * @typedef {object} MapDrawing
 * @property {string} note
 * @property {MapField} [probe] the value at a place
 * @property {string} [unit] of that value
 * @typedef {object} MapLayer
 * @property {string} name
 * @property {(run: MapRun) => boolean} available
 * @property {(view: MapView) => MapDrawing | null} draw null if this cycle has nothing for it
 * @property {boolean} [bySource]
 * @property {boolean} [timeless]
 * @property {boolean} [unscaled]
 */

/**
 * @param {number[]} thresholds
 * @param {(share: number) => string} palette
 * @param {string} label
 * @returns {MapScale}
 */
function mapScale(thresholds, palette, label) {
    return {thresholds, colours: d3.quantize(palette, thresholds.length + 1), label};
}

/**
 * Blue to red with a white band about zero, or yellow to blue for what is never negative.
 * @param {number} limit
 * @param {boolean} signed
 * @param {string} label
 */
function mapScaleTo(limit, signed, label) {
    /** @type {number[]} */
    const steps = d3.ticks(0, limit || 1, signed ? 5 : 8).slice(1);
    if (!signed)
        return mapScale(steps, share => d3.interpolateYlGnBu(0.75 * share), label);
    const thresholds = [...steps.map(step => -step).reverse(), ...steps];
    return mapScale(thresholds, share => d3.interpolateRdBu(0.92 - 0.84 * share), label);
}

/** @param {MapView} view */
function mapHeightLevels({peers}) {
    const series = mapSeries(peers, "height");
    return /** @type {number[]} */ (d3.ticks(Math.min(...series.map(packed => packed.least)),
        Math.max(...series.map(packed => packed.greatest)), 11));
}

/** @param {MapView} view */
function drawMapHeight(view) {
    const {data, frame, canvas} = view;
    if (!frame.fields.height)
        return null;
    const height = mapField(frame.fields.height, data.columns);
    const scale = mapScale(mapHeightLevels(view), share => d3.interpolateViridis(0.3 + 0.7 * share),
        "Height (m)");
    canvas.shade(height, scale);
    canvas.geography(data.land, false);
    canvas.isolines(height, scale.thresholds);
    addMapBar(view.legend, scale);
    return {note: "The analysed height.", probe: height, unit: "m"};
}

/** @param {MapView} view */
function drawMapWind({data, frame, peers, canvas, legend}) {
    if (!frame.fields.u || !frame.fields.v)
        return null;
    const [u, v] = [frame.fields.u, frame.fields.v].map(packed => mapField(packed, data.columns));
    /** @type {MapField} */
    const speed = (x, y) => Math.hypot(u(x, y), v(x, y));
    const peaks = [...mapSeries(peers, "u"), ...mapSeries(peers, "v")]
        .map(packed => Math.max(packed.greatest, -packed.least));
    const scale = mapScaleTo(Math.max(...peaks), false, "Wind speed (m/s)");
    const reference = scale.thresholds[Math.floor(scale.thresholds.length / 2)];
    const spacing = canvas.width > 500 ? 22 : 13;
    canvas.shade(speed, scale);
    canvas.geography(data.land, false);
    canvas.arrows(u, v, reference, spacing);
    addMapBar(legend, scale);
    addMapKey(legend, mapArrow(spacing), spacing + 4, `${reference} m/s`)
        .attr("class", "map-arrows");
    return {note: "The analysed wind.", probe: speed, unit: "m/s"};
}

/**
 * @param {string} name
 * @param {string} key
 * @param {string} note
 * @returns {MapLayer}
 */
function mapDifferenceLayer(name, key, note) {
    const spread = key.endsWith("spread"), signed = key.startsWith("height") && !spread;
    const unit = key.startsWith("height") ? "m" : "m/s";
    return {name, available: run => mapSeries([run], key).length > 0, draw(view) {
        const {data, frame, canvas} = view;
        const packed = frame.fields[key];
        if (!packed)
            return null;
        // A quantile, so that the large values of a spin-up do not bleach all later cycles.
        const sizes = view.peers.map(run =>
            d3.quantile(mapSeries([run], key).map(each => each.rms).sort(d3.ascending), 0.7) || 0);
        const scale = mapScaleTo((spread ? 2 : 3.5) * Math.max(...sizes), signed,
            `${name} (${unit})`);
        const field = mapField(packed, data.columns);
        canvas.shade(field, scale);
        canvas.geography(data.land, false);
        addMapBar(view.legend, scale);
        const [least, greatest] = [packed.least, packed.greatest].map(d3.format(".3~r"));
        return {note: `${note} It runs from ${least} to ${greatest} ${unit} here.`, probe: field,
            unit};
    }};
}

/**
 * @param {string} name
 * @param {boolean} rejected by reason; otherwise those that were not, by source
 * @returns {MapLayer}
 */
function mapObservationLayer(name, rejected) {
    // Okabe and Ito's colours. Symbols repeat at another period, so no two kinds look the same.
    const colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000", "#56b4e9"];
    const groupsOf = (/** @type {MapFrame} */ frame) => (frame.observations || [])
        .filter(group => rejected !== ["used", "passive"].includes(group.fate));
    const kindOf = (/** @type {MapGroup} */ {source, fate}) =>
        rejected ? fate.replaceAll("_", " ") : source + (fate === "passive" ? " (passive)" : "");
    const available = (/** @type {MapRun} */ run) => run.frames.some(frame => frame.observations);
    return {name, available, bySource: true, unscaled: true, draw(view) {
        const {data, frame, canvas, legend} = view;
        if (!frame.observations)
            return null;
        const kinds = [...new Set(data.runs.flatMap(run => run.frames).flatMap(groupsOf)
            .map(kindOf))].sort();
        const shown = groupsOf(frame).filter(group => [null, group.source].includes(view.source));
        const layers = kinds.map((label, i) => {
            const groups = shown.filter(group => kindOf(group) === label);
            return {label, colour: colours[i % colours.length], places: groups.flatMap(mapPlaces),
                symbol: d3.symbols[[0, 5, 3, 1, 2, 4][i % 6]],
                count: groups.reduce((sum, group) => sum + group.count, 0)};
        }).filter(layer => layer.count > 0);
        canvas.geography(data.land, true);
        for (const layer of layers) {
            addMapKey(legend, d3.symbol().type(layer.symbol).size(56)(), 14,
                `${layer.label}: ${layer.count.toLocaleString("en")}`).attr("fill", layer.colour);
        }
        for (const layer of layers.sort((a, b) => b.places.length - a.places.length))
            canvas.marks(layer.places, layer, layer.places.length > 150 ? 18 : 44);
        if (layers.length === 0)
            return {note: `No observation was ${rejected ? "rejected" : "used"} in this window.`};
        const thinned = frame.mesh ? " Counts are whole, but each source and fate shows one " +
            `place in every ${frame.mesh.toPrecision(2)}°.` : "";
        return {note: (rejected ? "The window's rejected observations, by reason." :
            "The window's used and passive observations, by source.") + thinned};
    }};
}

/**
 * @param {string} name
 * @param {"dfs" | "fsoi"} measure
 * @param {string} label
 * @param {string} note
 * @returns {MapLayer}
 */
function mapImpactLayer(name, measure, label, note) {
    const available = (/** @type {MapRun} */ run) => run.impact.some(part => part[measure]);
    return {name, available, bySource: true, timeless: true, draw(view) {
        const {data, canvas, source} = view;
        const values = mapImpact(view.run, measure, source);
        if (values.length === 0)
            return null;
        const sizes = view.peers.flatMap(run => mapImpact(run, measure, source))
            .filter(isFinite).map(Math.abs).sort(d3.ascending);
        const scale = mapScaleTo(d3.quantile(sizes, 0.97), measure === "fsoi", label);
        canvas.boxes(values, data.box, scale);
        canvas.geography(data.land, false);
        addMapBar(view.legend, scale);
        /** @type {MapField} */
        const probe = (x, y) => values[Math.floor((90 - y) / data.box) * 360 / data.box +
            Math.floor((x + 180) / data.box)];
        return {note: `${note} The mean over all assessed cycles of the sum in each ` +
            `${data.box}° box.`, probe, unit: measure === "fsoi" ? "J/kg" : ""};
    }};
}

/** @returns {MapLayer[]} */
function mapLayers() {
    const has = (/** @type {string[]} */ keys) => (/** @type {MapRun} */ run) =>
        keys.every(key => mapSeries([run], key).length > 0);
    return [
        {name: "Height", available: has(["height"]), draw: drawMapHeight},
        {name: "Wind", available: has(["u", "v"]), draw: drawMapWind},
        mapDifferenceLayer("Height increment", "height_increment", "Analysis minus background."),
        mapDifferenceLayer("Wind increment", "wind_increment",
            "The length of the vector from background to analysis."),
        mapDifferenceLayer("Height error", "height_error", "Analysis minus the verifying field."),
        mapDifferenceLayer("Wind error", "wind_error",
            "The length of the vector from the verifying wind to the analysis."),
        mapDifferenceLayer("Height spread", "height_spread",
            "The standard deviation of the analysis members."),
        mapDifferenceLayer("Wind spread", "wind_spread",
            "The root of the summed variances of u and v in the analysis members."),
        mapObservationLayer("Coverage", false),
        mapObservationLayer("Rejections", true),
        mapImpactLayer("Impact on forecasts", "fsoi", "FSOI (J/kg a cycle)",
            "The change that observations made to the forecast error; blue is a gain."),
        mapImpactLayer("Impact on analyses", "dfs", "Degrees of freedom for signal (a cycle)",
            "What the analysis drew from the observations."),
    ];
}
