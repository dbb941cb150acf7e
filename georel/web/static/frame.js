// Shows the result's own map in a frame. A new one loads out of sight, and then takes its place.

import { byId, el } from "./dom.js";
import { markers, placeAt } from "./placing.js";
import { attempt, study, update, watch } from "./study.js";
import { hear } from "./work.js";

const narrow = matchMedia("(max-width: 760px)");
const roomy = matchMedia("(min-width: 1500px)");

/** Each is a frame with its `result`. */
let current = null;
let next = null;
let lastNumber = 0;
let view = null;
let told = null;

const tell = (frame, what) => frame.contentWindow.postMessage({ georel: "show", ...what }, "/");

const HEARD = {
  view: ({ lon, lat, zoom }) => (view = { lon, lat, zoom }),
  click: placeAt,
  select: ({ thing }) => update({ selected: thing }),
  escape: () => update({ placing: null }),
  drag: () => (byId("dropping").hidden = false),
};

export function connectFrame() {
  addEventListener("message", ({ source, origin, data }) => {
    if (origin !== window.origin) return;
    if (source === current?.contentWindow) HEARD[data.georel]?.(data);
    else if (source === next?.contentWindow) prepare(data);
  });
  roomy.onchange = () => update();
  watch(() => {
    const { result } = study.server;
    if (result && result.number !== lastNumber) load(result);
    if (!current || JSON.stringify(wanted()) === told) return;
    told = JSON.stringify(wanted());
    tell(current, { ...wanted(), ...(study.placing && { select: null }) });
  });
}

function wanted() {
  const panel = roomy.matches || study.view === "results";
  return { panel, markers: markers(), placing: Boolean(study.placing) };
}

function load(result) {
  lastNumber = result.number;
  next?.remove();
  next = el("iframe.loading", { title: "Map", src: `results/${result.number}/map.html`, result });
  next.onload = ({ target }) => {
    if (target !== next || target.contentDocument?.contentType === "text/html") return;
    // Another tab has made a later result, or the server has stopped.
    next.remove();
    next = null;
    attempt(hear);
  };
  byId("stage").prepend(next);
}

/** Give a new map of the same lines the old one's view and selection, and then show it. */
function prepare({ georel, ...more }) {
  const lines = (result) =>
    ["layer", "area", "crs"].map((key) => result?.order.settings[key]).join();
  if (georel === "ready") {
    const same = lines(current?.result) === lines(next.result);
    const { selected } = study;
    if (!same) view = null;
    tell(next, { ...wanted(), view: view ?? "whole", select: same ? selected : null });
  } else if (georel === "select") {
    next.selected = more.thing;
  } else if (georel === "shown") {
    current?.remove();
    [current, next, told] = [next, null, null];
    current.className = "";
    if (narrow.matches && current.result.order.command !== "check") study.view = "results";
    update({ shown: current.result, selected: current.selected });
  }
}

export const isDrawing = () => next !== null;

export function clearFrame() {
  [current, next].forEach((frame) => frame?.remove());
  current = next = view = null;
  update({ shown: null, selected: null });
}
