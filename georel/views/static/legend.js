// The colour scale with its histogram and threshold, and the switches of the layers.

import { RUPTURE } from "./backdrop.js";
import { byId, el, toggle } from "./dom.js";
import { count } from "./format.js";
import { classOf } from "./measures.js";
import { DEPENDENCY, INK, SUPPLIED } from "./state.js";
import { swatch } from "./symbols.js";

export function connectLegend(map, state) {
  byId("layers").append(...layerSwitches(state), baseMapSwitch(map, state.data.baseMap));
  byId("key").open = innerWidth > 760 && innerHeight > 720;
  byId("scale").hidden = state.check;
  if (state.check) return;
  byId("measure").onchange = ({ target }) => state.setMeasure(target.selectedIndex);
  byId("threshold").oninput = ({ target }) => state.setThreshold(+target.value);
  state.on("style", () => showScale(state));
  showScale(state);
}

function layerSwitches(state) {
  const layers = Object.values(state.layers).filter(({ rows }) => rows.length);
  const entries = layers.map(({ key, label, shape }) => {
    const colour = key === "sources" ? INK : state.check && key === "links" ? SUPPLIED : "#56616f";
    return [key, label, shape, colour];
  });
  const { networks } = state.data;
  networks?.names.forEach((name, number) =>
    entries.push([`network ${number}`, name, "line", state.kindColour(number)]),
  );
  if (networks?.dependency.includes(1))
    entries.push(["dependencies", "Dependencies", "dashes", DEPENDENCY]);
  if (layers.some(({ rows, dry }) => rows.some(dry)))
    entries.push(["dry", "Never supplied", "dashes", state.dryColour]);
  if (state.data.rupture.length) entries.push(["rupture", "Rupture", "dashes", RUPTURE]);
  return entries.map(([key, label, shape, colour]) => {
    const show = (shown) => state.setShown(state.hidden, key, shown);
    const element = toggle(!state.hidden.has(key), show, swatch(shape, colour), label);
    state.on("style", () => (element.control.checked = !state.hidden.has(key)));
    return element;
  });
}

function baseMapSwitch(map, { label, url, credit, maxZoom }) {
  const tiles = L.tileLayer(url, {
    attribution: credit,
    maxNativeZoom: maxZoom,
    maxZoom: 22,
    opacity: 0.5,
  });
  const element = toggle(false, (shown) => (shown ? tiles.addTo(map) : tiles.remove()), label);
  element.classList.add("wide");
  return element;
}

/** The layer that a measure is about, and how many of its rows fall in each class. */
function histogram({ measure, layers }) {
  const candidates = measure.values.nodes
    ? [layers.nodes, layers.sources]
    : [layers.links, layers.components];
  const counts = measure.colours.map(() => 0);
  for (const { rows, dry, source } of candidates) {
    for (const row of rows) {
      const level = dry(row) ? -1 : classOf(measure, measure.values[source][row]);
      if (level >= 0) counts[level]++;
    }
  }
  return { counts, unit: measure.values.nodes ? "nodes" : "components" };
}

function showScale(state) {
  const { measure, measures, threshold, layers } = state;
  const { counts, unit } = histogram(state);
  const sum = (values) => count(values.reduce((a, b) => a + b));
  byId("measure").replaceChildren(
    ...measures.map((m) => el("option", { selected: m === measure }, m.label)),
  );
  const structures = measure.key === "reliability" && layers.components.rows.length;
  byId("measure-note").textContent =
    measure.note + (structures ? ". A diamond shows its own chance of not failing." : "");
  byId("ramp").replaceChildren(
    ...measure.colours.map((background, level) =>
      el(
        level < threshold ? "div.off" : "div",
        { title: `${count(counts[level])} ${unit}` },
        el("i", {
          style: { background, height: `${(26 * counts[level]) / Math.max(1, ...counts)}px` },
        }),
        el("b", { style: { background } }),
        el("span", {}, level > 0 && measure.tick(measure.edges[level - 1])),
      ),
    ),
  );
  const slider = Object.assign(byId("threshold"), { max: measure.edges.length });
  slider.ariaValueText = byId("threshold-note").textContent = threshold
    ? `${sum(counts.slice(threshold))} of ${sum(counts)} ${unit} ${measure.worse} ${measure.tick(measure.edges[threshold - 1])}`
    : `All ${sum(counts)} ${unit}. Slide to keep the worst.`;
}
