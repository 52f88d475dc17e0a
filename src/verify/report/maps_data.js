// The data of the maps, as maps.c packs it, and how to read it.
"use strict";

/**
 * @typedef {{least: number, greatest: number, rms: number, width: number, base64: string}} Packed
 * @typedef {{source: string, fate: string, count: number, lat?: Packed, lon?: Packed}} MapGroup
 * @typedef {object} MapFrame
 * @property {Record<string, Packed | undefined>} fields
 * @property {MapGroup[]} [observations] absent without a feedback file
 * @property {number} [mesh] degrees; a group keeps one place in each cell, or all if this is 0
 * @typedef {{source: string, dfs?: Packed, fsoi?: Packed}} MapImpact
 * @typedef {{name: string, frames: MapFrame[], impact: MapImpact[]}} MapRun
 * @typedef {object} MapData
 * @property {number} columns of fields, eastward from 180° W, in rows from the North to South Pole
 * @property {number} box the side of the boxes of impact, in degrees
 * @property {number} archived how many cycles `times` were chosen from
 * @property {string[]} times one for each frame of every run
 * @property {MapRun[]} runs
 * @property {number[][][][]} land
 * @typedef {(longitude: number, latitude: number) => number} MapField
 */

/** @param {Packed} packed */
function unpackMap({least, greatest, width, base64}) {
    const bytes = atob(base64);
    const missing = 256 ** width - 1;
    return Float64Array.from({length: bytes.length / width}, (_, i) => {
        const high = width === 2 ? bytes.charCodeAt(2 * i + 1) : 0;
        const level = bytes.charCodeAt(width * i) + 256 * high;
        return level === missing ? NaN : least + (greatest - least) * level / (missing - 1);
    });
}

/**
 * The field at any place, bilinear between its points and periodic in longitude.
 * @param {Packed} packed
 * @param {number} columns
 * @returns {MapField}
 */
function mapField(packed, columns) {
    const values = unpackMap(packed);
    return (longitude, latitude) => {
        const x = ((longitude / 360 + 0.5) % 1 + 1) * columns;
        const y = Math.max(0, Math.min(90 - latitude, 180)) / 360 * columns;
        const row = Math.min(Math.floor(y), columns / 2 - 1);
        const [west, east] = [Math.floor(x) % columns, (Math.floor(x) + 1) % columns];
        const [north, south] = [row * columns, (row + 1) * columns].map(first =>
            values[first + west] + x % 1 * (values[first + east] - values[first + west]));
        return north + (y - row) * (south - north);
    };
}

/**
 * @param {MapGroup} group
 * @returns {number[][]} longitudes and latitudes
 */
function mapPlaces({lat, lon}) {
    if (!lat || !lon)
        return [];
    const latitudes = unpackMap(lat);
    return Array.from(unpackMap(lon), (longitude, i) => [longitude, latitudes[i]]);
}

/**
 * One field in every frame of `runs` that has it.
 * @param {MapRun[]} runs
 * @param {string} key
 */
function mapSeries(runs, key) {
    return runs.flatMap(run => run.frames.flatMap(frame => frame.fields[key] || []));
}

/**
 * The impact in each box, of one source or (null) of all; NaN where there is none.
 * @param {MapRun} run
 * @param {"dfs" | "fsoi"} measure
 * @param {string | null} source
 */
function mapImpact(run, measure, source) {
    const parts = run.impact.filter(part => source === null || part.source === source)
        .flatMap(part => part[measure] || []).map(unpackMap);
    return Array.from(parts[0] || [], (_, box) =>
        parts.every(part => isNaN(part[box])) ? NaN :
            parts.reduce((sum, part) => sum + (part[box] || 0), 0));
}
