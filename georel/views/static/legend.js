// The colour scale with its histogram and threshold, and the switches of the layers.

import { RUPTURE } from "./backdrop.js";
import { byId, el, setButtons, toggle } from "./dom.js";
import { count, figure } from "./format.js";
import { classOf } from "./measures.js";
import { DEPENDENCY, INK, SUPPLIED } from "./state.js";
import { surfacesOf } from "./surfaces.js";
import { swatch } from "./symbols.js";

export function connectLegend(map, drawing, state) {
  byId("layers").append(...layerSwitches(state), baseMapSwitch(map, state.data.baseMap));
  byId("key").open = innerWidth > 760 && innerHeight > 800;
  byId("scale").hidden = byId("heat").hidden = state.check;
  if (state.check) return;
  byId("measure").onchange = ({ target }) => state.setMeasure(target.value);
  byId("threshold").oninput = ({ target }) => state.setThreshold(+target.value);
  state.on("scenario", () => listMeasures(state));
  state.on("style", () => showScale(state));
  drawing.on("drawn", () => showHeat(state, drawing.heat));
  listMeasures(state);
  showScale(state);
  showHeat(state);
}

function listMeasures({ measures }) {
  const groups = [...new Set(measures.map(({ group }) => group))].map((label) => {
    const own = measures.filter(({ group }) => group === label);
    return el("optgroup", { label }, ...own.map((m) => el("option", { value: m.key }, m.label)));
  });
  byId("measure").replaceChildren(...groups);
}

/** The choice of heatmap, and the scale of the one that is drawn unless the map's own serves. */
function showHeat(state, heat) {
  const surfaces = [{ key: "", label: "Off" }, ...surfacesOf(state)];
  byId("heat").hidden = surfaces.length < 2;
  setButtons(
    byId("surface"),
    surfaces.map(({ key, label }) => ({
      textContent: label,
      ariaPressed: key === (heat?.key ?? ""),
      onclick: () => state.setSurface(key),
    })),
  );
  const reach = (km) => (km < 1 ? `${figure(1000 * km, 2)} m` : `${figure(km, 2)} km`);
  byId("heat-note").textContent = heat?.note(reach(heat.reachKm)) ?? "";
  byId("heat-ramp").hidden = !heat?.tick;
  if (!heat?.tick) return;
  const step = (background, level) =>
    el(
      "div",
      {},
      el("b", { style: { background } }),
      el("span", {}, level > 0 && heat.tick(heat.edges[level - 1])),
    );
  byId("heat-ramp").replaceChildren(...heat.colours.map(step));
}

function layerSwitches(state) {
  const layers = Object.values(state.layers).filter(({ rows }) => rows.length);
  const entries = layers.map(({ key, label, shape }) => {
    const colour = key === "sources" ? INK : state.check && key === "links" ? SUPPLIED : "#56616f";
    return [key, label, shape, colour];
  });
  const { networks } = state.data;
  networks?.names.forEach((name, number) =>
    entries.push([`network ${number}`, name, "line", state.networkColour(number)]),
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
  const candidates = measure.ofNodes
    ? [layers.nodes, layers.sources]
    : [layers.links, layers.components];
  const counts = measure.colours.map(() => 0);
  for (const { rows, dry, source } of candidates) {
    for (const row of rows) {
      const level = dry(row) ? -1 : classOf(measure, measure.values[source][row]);
      if (level >= 0) counts[level]++;
    }
  }
  return { counts, unit: measure.ofNodes ? "nodes" : "components" };
}

function showScale(state) {
  const { measure, threshold, layers } = state;
  const { counts, unit } = histogram(state);
  const sum = (values) => count(values.reduce((a, b) => a + b));
  byId("measure").value = measure.key;
  const diamonds = layers.components.rows.length && !state.hidden.has("components");
  const structures = measure.ofNodes && measure.values.components && diamonds;
  byId("measure-note").textContent =
    measure.note + (structures ? ". A diamond shows its own chance of not failing." : "");
  byId("ramp").replaceChildren(
    ...measure.colours.map((background, level) =>
      el(
        level < threshold ? "div.off" : "div",
        { title: `${count(counts[level])} ${unit}` },
        el("i", {
          style: {
            background,
            height: `calc(${counts[level] / Math.max(1, ...counts)} * (100% - 30px))`,
          },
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
