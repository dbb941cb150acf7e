// The reader's choices, and the colour that they give each thing.

import { outline, project } from "./geometry.js";
import { layersOf } from "./layers.js";
import { classOf, customerLossOf, measuresOf } from "./measures.js";

export const INK = "#17212e";
export const SUPPLIED = "#86a8cc";
export const DEPENDENCY = "#3b4654";
const PLAIN = "#a9b2bd";
const FADED = "#d9dde2";
/** A denser network fills the map with its own colours, and needs no heatmap beneath. */
const MOST_LINKS_OVER_HEAT = 50000;
const KIND_COLOURS = ["#d55e00", "#00795a", "#7b3fb0", "#17212e", "#c79100", "#0072b2", "#8a5a3c"];

export class State extends L.Evented {
  constructor(data) {
    super();
    const { nodes, links, components, customers, findings, rupture } = data;
    [nodes, links, components, customers, findings, ...rupture].forEach(project);
    outline(links);
    this.data = data;
    this.layers = layersOf(data);
    this.check = !data.scenarios.length;
    this.dryColour = this.check ? "#d81b7a" : "#7d8590";
    this.hidden = new Set(this.check ? [] : ["findings"]);
    if (customers.count > 300) this.hidden.add("customers");
    if (data.networks) this.hidden.add("components");
    this.hiddenKinds = new Set();
    this.threshold = 0;
    this.selected = null;
    this.markers = [];
    this.placing = false;
    this.cut = null;
    this.cuts = [];
    this.choice = { scenario: 0, other: -1, day: 0 };
    this.choose({}, "gain");
    this.surface = this.measure?.ofNodes && links.count <= MOST_LINKS_OVER_HEAT ? "mean" : "";
  }

  /** Change the `scenario`, the `other` that it is set against, or the `day`; each is an index. */
  choose(change, measureKey = this.measure?.key) {
    const { scenario, other, day } = Object.assign(this.choice, change);
    const { scenarios } = this.data;
    /** The scenario straight after the earthquake; `scenario` is the same on the chosen day. */
    this.outset = scenarios[scenario];
    this.scenario = day ? { ...this.outset, ...this.outset.days[day] } : this.outset;
    this.other = other === scenario ? undefined : scenarios[other];
    this.measures = measuresOf(this.data, this.scenario, this.other);
    this.measure = this.measures.find(({ key }) => key === measureKey) ?? this.measures[0];
    this.customerLoss = this.scenario && customerLossOf(this.data, this.scenario);
    this.fire("scenario").fire("style");
  }

  setMeasure(key) {
    this.measure = this.measures.find((measure) => measure.key === key);
    if (!this.measure.ofNodes) this.hidden.delete("components");
    this.fire("style");
  }

  /** The key of what the heatmap shows, or "" for none. */
  setSurface(key) {
    this.surface = key;
    this.fire("style");
  }

  /** The cuts behind the selected thing, and the one of them to bring out. */
  setCuts(cuts, cut = cuts[0]) {
    Object.assign(this, { cuts, cut }).fire("cuts");
  }

  setThreshold(level) {
    this.threshold = level;
    this.fire("style");
  }

  /** Mark places that are no part of the result: each has `lon`, `lat`, `shape` and `label`. */
  setMarkers(markers) {
    this.markers = markers;
    this.fire("style");
  }

  /** Show or hide a member of `hidden` or of `hiddenKinds`. */
  setShown(hidden, key, shown) {
    hidden[shown ? "delete" : "add"](key);
    this.fire("style");
  }

  /** Select a thing or nothing. `nearby` are others under the pointer; `travel` moves the map. */
  select(thing, { nearby = [], travel = false } = {}) {
    this.selected = thing;
    this.nearby = nearby;
    this.travelled = travel;
    this.fire("select", { travel });
  }

  kindColour(kind) {
    return KIND_COLOURS[kind % KIND_COLOURS.length];
  }

  networkColour(number) {
    const { networks } = this.data.scales;
    return networks[number % networks.length];
  }

  /** A layer's colours from the bottom up, and `of(row)`: an index into them, or -1 if hidden. */
  palette(layer, measure = this.measure, threshold = this.threshold) {
    const { networks } = this.data;
    const network = networks?.[layer.source];
    if (!network) return this.plainPalette(layer, measure, threshold);
    const byNetwork = layer.key === "sources" || (layer.key === "links" && measure.ofNodes);
    const colours = networks.names.map((_, number) => this.networkColour(number));
    const palette = byNetwork
      ? { colours: [...colours, DEPENDENCY], of: (row) => network[row], dry: colours.length }
      : this.plainPalette(layer, measure, threshold);
    const hidden = (number) => this.hidden.has(`network ${number}`);
    const of = (row) => {
      if (hidden(network[row])) return -1;
      if (layer.key !== "links" || !networks.dependency[row]) return palette.of(row);
      const shown =
        !this.hidden.has("dependencies") && !hidden(networks.nodes[layer.table.to[row]]);
      return shown ? palette.dry : -1;
    };
    return { firstLevel: Infinity, ...palette, of };
  }

  plainPalette(layer, measure, threshold) {
    if (layer.key === "sources") return { colours: [INK], of: () => 0 };
    if (layer.key === "findings") {
      const { codes, words } = layer.table.kind;
      const colours = words.map((_, kind) => this.kindColour(kind));
      return { colours, of: (row) => (this.hiddenKinds.has(codes[row]) ? -1 : codes[row]) };
    }
    const dry = this.hidden.has("dry") ? -1 : 2;
    const plain = !this.check ? PLAIN : layer.key === "components" ? "#56616f" : SUPPLIED;
    const faded = layer.key === "links" ? 0 : -1;
    const values = measure?.values[layer.source];
    const of = (row) => {
      if (layer.key === "nodes" && measure && !values) return -1;
      if (layer.dry(row)) return dry;
      const level = values ? classOf(measure, values[row]) : -1;
      return threshold && level < threshold ? faded : level < 0 ? 1 : level + 3;
    };
    return {
      colours: [FADED, plain, this.dryColour, ...(measure?.colours ?? [])],
      of,
      dry,
      firstLevel: 3,
    };
  }

  /** A thing's colour and value under a measure, whatever the filter. */
  reading(thing, measure = this.measure) {
    const { colours, of } = this.palette(thing.layer, measure, 0);
    return { colour: colours[of(thing.row)] ?? PLAIN, text: this.valueText(thing, measure) };
  }

  valueText({ layer, row }, measure) {
    if (layer.dry(row)) return "never supplied";
    const value = measure?.values[layer.source]?.[row];
    return Number.isFinite(value) ? measure.format(value) : "";
  }
}
