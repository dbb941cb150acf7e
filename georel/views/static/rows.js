// One thing as a row of a list. Choosing the row selects the thing on the map.

import { el } from "./dom.js";
import { describe } from "./layers.js";
import { swatch } from "./symbols.js";

export function thingRow(
  state,
  thing,
  { measure = state.measure, prefix = "", travel = true } = {},
) {
  const { title, detail } = describe(thing);
  const { colour, text } = state.reading(thing, measure);
  const button = el(
    "button",
    { onclick: () => state.select(thing, { travel }) },
    swatch(thing.layer.shape, colour),
    el("span.what", {}, el("span", {}, prefix + title), el("small", {}, detail)),
    el("span.value", {}, text),
  );
  return el("li", {}, button);
}
