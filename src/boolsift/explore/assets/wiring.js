// The wiring diagram. wiring.py says where things lie and how active they are; this pans and zooms.
// Styles are attributes, so that the downloaded picture looks the same.

const INK = "#1c2530";
const PALE = [244, 247, 250], BLUE = [8, 81, 140], ORANGE = [179, 88, 6];
const SIGNS = {
  1: { word: "activates", colour: "#66727f", head: "M-9,-3.8L0,0L-9,3.8Z" },
  "-1": { word: "inhibits", colour: "#d55e00", head: "M-3.6,-5.5h2.6v11h-2.6Z" },
  0: { word: "both ways", colour: "#9a5b97", head: "M0,0L-5,-4L-10,0L-5,4Z" },
};
const MOVES = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const ZOOMS = { "+": 1.3, "=": 1.3, "-": 1 / 1.3 };
const MARGIN = 10, LARGEST_FIT = 1.5, READABLE = 0.55;

export default {
  template: `
  <div class="wiring">
    <svg ref="svg" class="canvas" tabindex="0" role="application" font-family="Roboto, Arial, sans-serif"
         aria-label="Wiring. Arrow keys pan, plus and minus zoom, and 0 fits it all."
         @pointerdown="dragged = 0" @pointermove="drag" @wheel.prevent="wheel" @keydown="key" @click="pick(null)">
      <marker v-for="(look, sign) in SIGNS" :id="'head' + sign" orient="auto" overflow="visible" markerUnits="userSpaceOnUse">
        <path :d="look.head" :fill="look.colour" />
      </marker>
      <text v-if="!nodes.length" x="50%" y="50%" text-anchor="middle" fill="#566170">Laying out the wiring…</text>
      <g ref="scene">
        <rect v-if="halo" v-bind="box(halo, 7)" :transform="at(halo)" fill="#f0e442" opacity="0.75" />
        <g v-for="layer in layers" v-memo="[layer, heldArcs]" :opacity="layer.opacity" :stroke-width="layer.width" fill="none">
          <g v-for="arc in layer.arcs" :key="arc.name" :data-arc="arc.name" @click.stop="pick(arc.name)">
            <title>{{ arc.ends[0] }} {{ SIGNS[arc.sign].word }} {{ arc.ends[1] }}</title>
            <path :d="arc.path" pointer-events="stroke" stroke-width="11" />
            <path :d="arc.path" :stroke="SIGNS[arc.sign].colour" :marker-end="'url(#head' + arc.sign + ')'"
                  :stroke-dasharray="arc.name in badges ? '3 5' : null" />
          </g>
        </g>
        <g :opacity="busy ? 0.4 : 1" text-anchor="middle" font-size="14">
          <g v-for="node in nodes" :key="node.name" :data-node="node.name" :transform="at(node)" @click.stop="pick(node.name)">
            <title>{{ tips[node.name] }}</title>
            <rect v-bind="box(node, 0)" class="box" :fill="fill(shades[node.name])" :stroke="node.name in badges ? INK : '#8b97a4'"
                  :stroke-width="node.name in badges ? 2.5 : 0.8" :stroke-dasharray="node.name in shades ? null : '3 2'" />
            <text y="5" :fill="Math.abs(shades[node.name]) > 0.62 ? '#fff' : INK">{{ node.label }}</text>
          </g>
        </g>
        <g v-for="mark in marks" :transform="at(mark)" pointer-events="none">
          <rect v-bind="box({ width: 8 + 6 * mark.text.length, height: 16 }, 0)" fill="#f0e442" :stroke="INK" />
          <text y="4" font-size="11" font-weight="bold" text-anchor="middle" :fill="INK">{{ mark.text }}</text>
        </g>
      </g>
    </svg>
    <svg ref="legend" width="560" height="30" font-size="12" :fill="INK" font-family="Roboto, Arial, sans-serif" role="img" aria-label="Legend">
      <text x="66" y="19" text-anchor="end">{{ change ? "less active" : "always off" }}</text>
      <rect v-for="i in 11" :x="62 + 10 * i" y="9" width="10.5" height="12" :fill="fill(change ? (i - 6) / 5 : (i - 1) / 10)" />
      <rect x="72" y="9" width="110.5" height="12" fill="none" stroke="#8b97a4" stroke-width="0.6" />
      <text x="188" y="19">{{ change ? "more active" : "always on" }}</text>
      <g v-for="(sign, i) in signs" :transform="'translate(' + (272 + 94 * i) + ' 15)'">
        <path d="M0,0H24" :stroke="SIGNS[sign].colour" stroke-width="1.4" :marker-end="'url(#head' + sign + ')'" />
        <text x="30" y="4">{{ SIGNS[sign].word }}</text>
      </g>
    </svg>
  </div>`,
  data: () => ({
    SIGNS, INK, nodes: [], arcs: [], shades: {}, tips: {}, badges: {}, change: false, busy: false, selected: null,
  }),
  computed: {
    // The arcs of the selection stand out above the rest.
    layers() {
      const near = (arc) => arc.name === this.selected || arc.ends.includes(this.selected);
      const width = this.arcs.length > 300 ? 0.6 : 1;
      return [
        { arcs: this.arcs.filter((arc) => !near(arc)), opacity: this.selected ? 0.45 : 0.75, width },
        { arcs: this.arcs.filter(near), opacity: 1, width: 2 },
      ];
    },
    // The arcs are drawn again only if this or their layer changes, and not for new colours.
    heldArcs() {
      return this.arcs.filter((arc) => arc.name in this.badges).map((arc) => arc.name).join();
    },
    halo() {
      return this.nodes.find((node) => node.name === this.selected);
    },
    signs() {
      return [1, -1, 0].filter((sign) => sign || this.arcs.some((arc) => !arc.sign));
    },
    marks() {
      return Object.entries(this.badges).flatMap(([name, text]) => {
        const place = this.place(name);
        return place ? [{ text, x: place.x + place.width / 2, y: place.y - place.height / 2 - 2 }] : [];
      });
    },
  },
  mounted() {
    new ResizeObserver(() => this.moved || this.fit()).observe(this.$refs.svg);
  },
  methods: {
    draw({ nodes, arcs, bounds }) {
      Object.assign(this, { nodes: Vue.markRaw(nodes), arcs: Vue.markRaw(arcs), bounds });
      if (!this.moved) this.fit();
    },
    paint(colouring) {
      // Without a prototype, a node may be called "constructor".
      for (const [key, value] of Object.entries(colouring))
        this[key] = value instanceof Object ? Object.assign(Object.create(null), value) : value;
    },
    // What was not chosen by a click may be out of sight, or too small to read.
    select(name) {
      const place = this.place((this.selected = name)), clicked = name === this.picked;
      this.picked = null;
      if (!place || clicked) return;
      const { width, height } = this.$refs.svg.getBoundingClientRect(), { x, y, scale } = this.view;
      const [u, v] = [x + place.x * scale, y + place.y * scale], larger = Math.max(scale, 0.85);
      if (scale < READABLE || u < 0 || v < 0 || u > width || v > height)
        this.show(width / 2 - place.x * larger, height / 2 - place.y * larger, larger);
    },
    place(name) {
      const arc = this.arcs.find((arc) => arc.name === name);
      if (!arc) return this.nodes.find((node) => node.name === name);
      const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
      path.setAttribute("d", arc.path);
      const { x, y } = path.getPointAtLength(path.getTotalLength() / 2);
      return { x, y, width: 0, height: 0 };
    },
    at: ({ x, y }) => `translate(${x} ${y})`,
    box: ({ width, height }, pad) => ({
      x: -width / 2 - pad, y: -height / 2 - pad, width: width + 2 * pad, height: height + 2 * pad, rx: 7 + pad,
    }),
    fill(shade) {
      if (typeof shade !== "number") return "#fff";
      const end = shade < 0 ? ORANGE : BLUE;
      return `rgb(${PALE.map((part, i) => Math.round(part + (end[i] - part) * Math.abs(shade)))})`;
    },
    pick(name) {
      if (!(this.dragged > 4)) this.$emit("pick", (this.picked = name));
    },
    // The view is set past Vue, which would otherwise go over every arc at each move.
    show(x, y, scale) {
      Object.assign(this, { view: { x, y, scale }, moved: true });
      this.$refs.scene.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    },
    fit() {
      if (!this.bounds || !this.$refs.svg) return;
      const [left, top, across, down] = this.bounds, { width, height } = this.$refs.svg.getBoundingClientRect();
      const scale = Math.min((width - 2 * MARGIN) / across, (height - 2 * MARGIN) / down, LARGEST_FIT);
      this.show(width / 2 - (left + across / 2) * scale, height / 2 - (top + down / 2) * scale, scale);
      this.moved = false;
    },
    zoom(factor, event) {
      const box = this.$refs.svg.getBoundingClientRect(), { x, y, scale } = this.view;
      const [u, v] = event ? [event.clientX - box.left, event.clientY - box.top] : [box.width / 2, box.height / 2];
      const by = Math.min(Math.max(scale * factor, 0.02), 5) / scale;
      this.show(u + (x - u) * by, v + (y - v) * by, scale * by);
    },
    pan(right, down) {
      this.show(this.view.x + right, this.view.y + down, this.view.scale);
    },
    wheel(event) {
      this.zoom(Math.exp(-event.deltaY * (event.ctrlKey ? 0.01 : 0.002)), event);
    },
    drag(event) {
      if (event.buttons !== 1) return;
      this.dragged += Math.hypot(event.movementX, event.movementY);
      if (this.dragged > 4) this.pan(event.movementX, event.movementY);
    },
    key(event) {
      if (event.ctrlKey || event.metaKey) return;
      if (event.key in MOVES) this.pan(...MOVES[event.key]);
      else if (event.key in ZOOMS) this.zoom(ZOOMS[event.key]);
      else if (event.key === "0") this.fit();
    },
    // Download the whole diagram as it is coloured, with the legend below it.
    download(name) {
      const [left, top, across, down] = this.bounds;
      const picture = this.$refs.svg.cloneNode(true), legend = this.$refs.legend.cloneNode(true);
      const width = Math.max(across + 2 * MARGIN, legend.width.baseVal.value);
      picture.lastChild.removeAttribute("transform");
      picture.setAttribute("viewBox", [left - MARGIN, top - MARGIN, width, down + 4 * MARGIN]);
      legend.setAttribute("x", left - MARGIN);
      legend.setAttribute("y", top + down + MARGIN);
      picture.append(legend);
      const file = new Blob([new XMLSerializer().serializeToString(picture)], { type: "image/svg+xml" });
      Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
    },
  },
};
