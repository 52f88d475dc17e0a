// One map, on which D3 draws. Fields are contoured in the plane of the page, where there is neither
// an antimeridian nor a pole to mind.
"use strict";

/**
 * @typedef {{thresholds: number[], colours: string[], label: string}} MapScale
 * @typedef {{colour: string, symbol: any, label: string}} MapMark
 */

class MapCanvas {
    /**
     * @param {HTMLElement} parent whose width the map takes
     * @param {number} pole 90 or -90 for a hemisphere; 0 for the globe
     * @param {string} description
     */
    constructor(parent, pole, description) {
        this.width = Math.max(240, Math.min(parent.clientWidth, pole ? 560 : 1040));
        this.height = Math.round(this.width * (pole ? 1 : 0.49));
        this.projection = pole ? d3.geoAzimuthalEqualArea().rotate([0, -pole]).clipAngle(90) :
            d3.geoEqualEarth();
        const sphere = {type: "Sphere"};
        this.projection.fitExtent([[1, 1], [this.width - 1, this.height - 1]], sphere);
        this.path = d3.geoPath(this.projection);
        this.pole = pole;
        this.cell = this.width > 600 ? 4 : 2.5;
        this.columns = Math.ceil(this.width / this.cell) + 4;
        this.rows = Math.ceil(this.height / this.cell) + 4;
        this.svg = d3.select(parent).append("svg").attr("class", "map").attr("role", "img")
            .attr("aria-label", description).attr("width", this.width)
            .attr("viewBox", [0, 0, this.width, this.height]);
        this.svg.append("clipPath").attr("id", "map-clip").append("path")
            .attr("d", this.path(sphere));
        this.layer = this.svg.append("g").attr("clip-path", "url(#map-clip)");
        this.svg.append("path").attr("class", "map-outline").attr("d", this.path(sphere));
        // The raster overhangs the map by two cells, so that contours close out of sight.
        this.plane = d3.geoIdentity().scale(this.cell).translate([-2 * this.cell, -2 * this.cell]);
        /** @type {number[][] | null} */
        this.raster = null;
    }

    /**
     * Whether a place is in view.
     * @param {number[]} place
     */
    shows(place) {
        return place[1] * this.pole >= 0;
    }

    /**
     * The place at a point of the page, or null if that is off the map.
     * @param {number[]} point
     * @returns {number[] | null}
     */
    placeAt(point) {
        const place = this.projection.invert(point);
        const [x, y] = this.projection(place);
        return this.shows(place) && Math.hypot(x - point[0], y - point[1]) < 0.5 ? place : null;
    }

    /**
     * @param {MapField} field
     * @param {number[]} thresholds
     * @returns {any[]} for each threshold, the polygons in which the field is above it
     */
    contours(field, thresholds) {
        this.raster = this.raster || Array.from({length: this.rows * this.columns}, (_, i) => {
            const x = (i % this.columns - 1.5) * this.cell;
            const y = (Math.floor(i / this.columns) - 1.5) * this.cell;
            const top = this.pole ? -Infinity : this.projection([0, 90])[1];
            return this.projection.invert([x, Math.max(top, Math.min(y, this.height - top))]);
        });
        const values = this.raster.map(([longitude, latitude]) => field(longitude, latitude));
        return d3.contours().size([this.columns, this.rows]).thresholds(thresholds)(values);
    }

    /**
     * @param {MapField} field
     * @param {MapScale} scale
     */
    shade(field, scale) {
        const group = this.layer.append("g").attr("class", "map-shading");
        group.append("rect").attr("width", this.width).attr("height", this.height)
            .attr("fill", scale.colours[0]);
        this.contours(field, scale.thresholds).forEach((band, i) => group.append("path")
            .attr("d", d3.geoPath(this.plane)(band)).attr("fill", scale.colours[i + 1]));
    }

    /**
     * Lines, with labels along them wherever there is room.
     * @param {MapField} field
     * @param {number[]} levels
     */
    isolines(field, levels) {
        const lines = this.contours(field, levels);
        const group = this.layer.append("g").attr("class", "map-isolines");
        group.selectAll("path").data(lines).join("path").attr("d", d3.geoPath(this.plane));
        /** @type {number[][]} */
        const taken = [];
        lines.forEach((line, level) => {
            /** @type {number[][]} */
            const vertices = line.coordinates.flat(2);
            for (const vertex of vertices.filter((_, i) => (i + 17 * level) % 90 === 0)) {
                const [x, y] = [(vertex[0] - 2) * this.cell, (vertex[1] - 2) * this.cell];
                const inside = [[x - 16, y - 7], [x + 16, y + 7]].every(at => this.placeAt(at));
                if (!inside || taken.some(([a, b]) => Math.hypot(a - x, 2 * (b - y)) < 80))
                    continue;
                taken.push([x, y]);
                group.append("text").attr("x", x).attr("y", y + 3).text(line.value);
            }
        });
    }

    /**
     * @param {MapField} u
     * @param {MapField} v
     * @param {number} reference the speed whose arrow is `spacing` long
     * @param {number} spacing
     */
    arrows(u, v, reference, spacing) {
        const group = this.layer.append("g").attr("class", "map-arrows");
        for (const point of d3.cross(d3.range(spacing / 2, this.width, spacing),
            d3.range(spacing / 2, this.height, spacing))) {
            const place = this.placeAt(point);
            if (!place || Math.abs(place[1]) > 85)
                continue;
            const [east, north] = [u(place[0], place[1]), v(place[0], place[1])];
            const speed = Math.hypot(east, north);
            if (!(speed > reference / 10))
                continue;
            // A short step downwind, towards the middle of the map so that it stays on this side.
            const step = 0.01 / speed * (east * place[0] > 0 ? -1 : 1);
            const [x, y] = this.projection([
                place[0] + step * east / Math.cos(place[1] * Math.PI / 180),
                place[1] + step * north]);
            const [x0, y0] = this.projection(place);
            const angle = Math.atan2((y - y0) / step, (x - x0) / step) * 180 / Math.PI;
            group.append("path").attr("d", mapArrow(speed / reference * spacing))
                .attr("transform", `translate(${point}) rotate(${angle})`);
        }
    }

    /**
     * @param {number[]} values in rows from the north, each eastward from 180° W
     * @param {number} box degrees
     * @param {MapScale} scale
     */
    boxes(values, box, scale) {
        const group = this.layer.append("g").attr("class", "map-boxes");
        values.forEach((value, i) => {
            if (isNaN(value))
                return;
            const west = i * box % 360 - 180;
            const north = 90 - Math.floor(i * box / 360) * box;
            const inset = box / 100;
            const outline = d3.geoGraticule().extentMajor([[west + inset, north - box + inset],
                [west + box - inset, north - inset]]).outline();
            group.append("path").attr("d", this.path(outline))
                .attr("fill", scale.colours[d3.bisectRight(scale.thresholds, value)]);
        });
    }

    /**
     * @param {number[][]} places
     * @param {MapMark} mark
     * @param {number} area of a symbol on a wide map, in square pixels
     */
    marks(places, mark, area) {
        const shape = d3.symbol().type(mark.symbol).size(area * Math.max(0.3, this.width / 1040))();
        const group = this.layer.append("g").attr("class", "map-marks").attr("fill", mark.colour);
        for (const place of places.filter(candidate => this.shows(candidate))) {
            group.append("path").attr("d", shape)
                .attr("transform", `translate(${this.projection(place)})`);
        }
    }

    /**
     * The graticule and the coasts.
     * @param {number[][][][]} land
     * @param {boolean} filled
     */
    geography(land, filled) {
        if (filled) {
            this.layer.append("path").attr("class", "map-land")
                .attr("d", this.path({type: "MultiPolygon", coordinates: land}));
        }
        // The polygons are cut along the antimeridian and at the South Pole, which are no coasts.
        /** @type {number[][][]} */
        const coasts = [];
        const onCut = (/** @type {number[]} */ [x, y]) => Math.abs(x) > 179.9 || y < -89.9;
        for (const ring of land.flat()) {
            ring.forEach((place, i) => {
                if (i === 0 || (onCut(place) && onCut(ring[i - 1])))
                    coasts.push([]);
                coasts[coasts.length - 1].push(place);
            });
        }
        this.layer.append("path").attr("class", "map-graticule")
            .attr("d", this.path(d3.geoGraticule().step([30, 30])()));
        this.layer.append("path").attr("class", "map-coast").attr("d", this.path(
            {type: "MultiLineString", coordinates: coasts.filter(line => line.length > 1)}));
    }
}

/**
 * An arrow that points right, about its middle.
 * @param {number} length
 */
function mapArrow(length) {
    const head = Math.min(4, length / 2);
    return `M${-length / 2},0h${length}m${-head},${-head / 2}l${head},${head / 2}` +
        `l${-head},${head / 2}`;
}

/**
 * A colour bar. Its first and last colours hold all that lies beyond.
 * @param {HTMLElement} parent
 * @param {MapScale} scale
 */
function addMapBar(parent, {thresholds, colours, label}) {
    const width = Math.max(240, Math.min(parent.clientWidth, 520));
    const x = d3.scaleLinear([-1, thresholds.length], [4, width - 4]);
    const svg = d3.select(parent).append("svg").attr("class", "map-bar").attr("width", width)
        .attr("viewBox", [0, 0, width, 50]);
    colours.forEach((colour, i) => svg.append("rect").attr("x", x(i - 1))
        .attr("width", x(1) - x(0)).attr("height", 12).attr("fill", colour));
    const format = d3.format(d3.max(thresholds.map(Math.abs)) < 0.01 ? ".1~e" : ".6~r");
    const every = Math.ceil(thresholds.length * 46 / width);
    // Labels are counted outward from zero, so that both signs have the same ones.
    const negative = thresholds.filter(threshold => threshold < 0).length;
    const labelled = (/** @type {number} */ i) =>
        (i < negative ? negative - 1 - i : i - negative) % every === 0;
    svg.append("g").attr("transform", "translate(0,12)").call(d3.axisBottom(x).tickSizeOuter(0)
        .tickValues([...thresholds.keys()].filter(labelled))
        .tickFormat((/** @type {number} */ i) => thresholds[i] ? format(thresholds[i]) : "0"));
    svg.append("text").attr("x", width / 2).attr("y", 46).attr("text-anchor", "middle").text(label);
}

/**
 * An entry of a legend, whose symbol the caller styles.
 * @param {HTMLElement} parent
 * @param {string} shape
 * @param {number} width
 * @param {string} text
 */
function addMapKey(parent, shape, width, text) {
    const entry = addElement(parent, "span", "", {class: "map-key"});
    const symbol = d3.select(entry).append("svg").attr("width", width).attr("height", 14)
        .append("path").attr("d", shape).attr("transform", `translate(${width / 2},7)`);
    addElement(entry, "span", text);
    return symbol;
}
