// The section of maps: its controls, and the figure that follows them.
"use strict";

class MapSection {
    /**
     * @param {HTMLElement} root
     * @param {MapData} data
     * @param {MapLayer[]} layers
     */
    constructor(root, data, layers) {
        this.data = data;
        this.layers = layers;
        const draw = () => this.draw();
        const menus = addElement(root, "div", "", {class: "controls"});
        this.variant = addMenu(menus, "Variant", data.runs.map(run => run.name), draw);
        this.layer = addMenu(menus, "Layer", layers.map(layer => layer.name), draw);
        this.view = addMenu(menus, "View", ["Globe", "North", "South"], draw);
        this.sources = [...new Set(data.runs.flatMap(run =>
            [...run.impact, ...run.frames.flatMap(frame => frame.observations || [])]
                .map(part => part.source)))].sort();
        this.source = addMenu(menus, "Source", ["All sources", ...this.sources], draw);
        this.scale = addMenu(menus, "Scale", ["Of this variant", "Of all variants"], draw);

        this.stepper = addElement(root, "div", "", {class: "controls map-stepper"});
        this.previous = addElement(this.stepper, "button", "‹", {"aria-label": "Previous cycle"});
        this.cycle = addElement(this.stepper, "input", "", {type: "range", name: "Cycle",
            "aria-label": "Cycle", min: "0", max: `${Math.max(0, data.times.length - 1)}`});
        this.next = addElement(this.stepper, "button", "›", {"aria-label": "Next cycle"});
        this.time = addElement(this.stepper, "output");
        this.cycle.value = `${data.runs[0].frames.map(frame =>
            Boolean(frame.observations || Object.keys(frame.fields).length)).lastIndexOf(true)}`;
        this.cycle.addEventListener("input", draw);
        this.previous.addEventListener("click", () => this.step(-1));
        this.next.addEventListener("click", () => this.step(1));

        this.figure = addElement(root, "figure", "", {class: "map-figure"});
        this.draw();
        let width = this.figure.clientWidth;
        window.addEventListener("resize", () => {
            if (width !== this.figure.clientWidth)
                draw();
            width = this.figure.clientWidth;
        });
    }

    /** @param {number} cycles */
    step(cycles) {
        this.cycle.valueAsNumber += cycles;
        this.draw();
    }

    /**
     * Shows the controls that bear on `layer`.
     * @param {MapLayer} layer
     */
    showControls(layer) {
        const show = (/** @type {HTMLElement} */ menu, /** @type {unknown} */ shown) =>
            menu.parentElement?.toggleAttribute("hidden", !shown);
        const {runs, times} = this.data;
        const index = this.cycle.valueAsNumber;
        show(this.variant, runs.length > 1);
        show(this.scale, runs.length > 1 && !layer.unscaled);
        show(this.source, layer.bySource && this.sources.length > 1);
        this.stepper.hidden = Boolean(layer.timeless);
        this.previous.disabled = index === 0;
        this.next.disabled = index >= times.length - 1;
        this.time.textContent = (times[index] || "").replace("T", " ").replace(/(:00)?Z/, " UTC");
        this.cycle.setAttribute("aria-valuetext", this.time.textContent);
    }

    draw() {
        const {data, figure} = this;
        const layer = this.layers[this.layer.selectedIndex];
        const run = data.runs[this.variant.selectedIndex];
        this.showControls(layer);
        // The figure keeps its height while it is empty, so that the page does not scroll.
        figure.style.minHeight = `${figure.offsetHeight}px`;
        figure.replaceChildren();
        const canvas = new MapCanvas(figure, [0, 90, -90][this.view.selectedIndex],
            `${layer.name}, ${run.name}${layer.timeless ? "" : `, ${this.time.textContent}`}`);
        const drawing = layer.draw({data, run, canvas,
            legend: addElement(figure, "div", "", {class: "map-legend"}),
            frame: run.frames[this.cycle.valueAsNumber] || {fields: {}},
            peers: this.scale.selectedIndex ? data.runs : [run],
            source: this.sources[this.source.selectedIndex - 1] ?? null});
        if (!drawing)
            canvas.geography(data.land, true);
        const gap = `${run.name} lacks this layer${layer.timeless ? "" : " at this time"}.`;
        addElement(figure, "figcaption", drawing?.note || gap,
            {class: drawing ? "note" : "notice"});
        addMapProbe(figure, canvas, drawing);
        figure.style.minHeight = "";
    }
}

/**
 * Tells the place under the pointer, and the value there.
 * @param {HTMLElement} figure
 * @param {MapCanvas} canvas
 * @param {MapDrawing | null} drawing
 */
function addMapProbe(figure, canvas, drawing) {
    const output = addElement(figure, "output", "", {class: "map-probe"});
    canvas.svg.on("mouseleave", () => output.replaceChildren()).on("mousemove", () => {
        const place = canvas.placeAt(d3.mouse(canvas.svg.node()));
        output.replaceChildren();
        if (!place)
            return;
        const [x, y] = place;
        const value = drawing?.probe?.(x, y) ?? NaN;
        const format = d3.format(Math.abs(value) < 1000 ? ".3~r" : ".0f");
        output.textContent = `${Math.abs(y).toFixed(0)}° ${y < 0 ? "S" : "N"}, ` +
            `${Math.abs(x).toFixed(0)}° ${x < 0 ? "W" : "E"}` +
            (isNaN(value) ? "" : `: ${format(value)} ${drawing?.unit}`);
    });
}

addSection("maps", "Maps", (root, /** @type {MapData} */ data) => {
    const layers = mapLayers().filter(layer => data.runs.some(layer.available));
    if (layers.length === 0) {
        addElement(root, "p", "There is nothing to map: the archive holds no analysis or " +
            "feedback file of a finished cycle.", {class: "note"});
        return;
    }
    new MapSection(root, data, layers);
    const cycles = data.times.length < data.archived ?
        `${data.times.length} of the ${data.archived} archived cycles are shown, and ` : "";
    addElement(root, "p", `To keep this page small, ${cycles}fields are rounded and interpolated ` +
        `to a ${d3.format(".3~r")(360 / data.columns)}° grid. Scales are the same in all cycles. ` +
        "The projection keeps areas, and has lines every 30°. " +
        (data.land.length ? "Coastlines: Natural Earth." : "Coastlines are missing, because " +
            "barovar was built without libmagics++-data and shapelib."), {class: "note"});
});
