// One thing as a row of a list. Pointing at the row rings the thing, and choosing it selects it.

import { el } from "./dom.js";
import { describe } from "./layers.js";
import { swatch } from "./symbols.js";

/** The row takes its colour from `measure`, and has a column for each measure in `values`. */
export function thingRow(
  state,
  thing,
  { measure = state.measure, values = [measure], prefix = "", travel = true } = {},
) {
  const { title, detail } = describe(thing);
  const point = () => state.fire("ring", { thing }),
    leave = () => state.fire("ring");
  const button = el(
    "button",
    {
      onclick: () => state.select(thing, { travel }),
      onmouseenter: point,
      onfocus: point,
      onmouseleave: leave,
      onblur: leave,
    },
    swatch(thing.layer.shape, state.reading(thing, measure).colour),
    el("span.what", {}, el("span", {}, prefix + title), el("small", {}, detail)),
    ...values.map((column) => el("span.value", {}, state.valueText(thing, column))),
  );
  return el("li", {}, button);
}
