// Lists that follow what the map shows, and that of the findings.

import { byId, el, toggle } from "./dom.js";
import { count } from "./format.js";
import { thingRow } from "./rows.js";
import { swatch } from "./symbols.js";

export const MOST_ROWS = 30;

/** Refill a list only if its rows have changed, so that it keeps the keyboard's focus. */
export function refill(list, state, things, measure, columns = []) {
  const shown = [measure, ...columns, ...things.flatMap(({ layer, row }) => [layer, row])];
  if (list.shown?.length === shown.length && list.shown.every((one, i) => one === shown[i])) return;
  list.shown = shown;
  const values = columns.length ? columns : undefined;
  list.replaceChildren(...things.map((thing) => thingRow(state, thing, { measure, values })));
}

/** Follow the map, but hold still while the reader steps through a list. */
export function follow(drawing, state, update) {
  drawing.on("drawn", () => state.travelled || update());
  state.on("style", update);
  update();
}

export function connectFindings(drawing, state) {
  const layer = state.layers.findings;
  const { kind, missing } = layer.table;
  const counts = kind.words.map(() => 0);
  for (const code of kind.codes) counts[code]++;
  const switches = kind.words.map((name, code) => {
    const show = (shown) => state.setShown(state.hiddenKinds, code, shown);
    return toggle(
      true,
      show,
      swatch("ring", state.kindColour(code)),
      name,
      el("span.value", {}, count(counts[code])),
    );
  });
  byId("finding-kinds").append(...switches);
  // A rare kind is the likelier to need a look, and must not be buried under a common one.
  const ordered = layer.rows.toSorted((a, b) => counts[kind.codes[a]] - counts[kind.codes[b]]);
  follow(drawing, state, () => {
    const listed = (row) => missing[row] || drawing.view.shows(layer.table, row);
    const rows = ordered.filter((row) => !state.hiddenKinds.has(kind.codes[row]) && listed(row));
    const some = rows.length > MOST_ROWS ? `The first ${MOST_ROWS} of ` : "";
    byId("finding-note").textContent = `${some}${count(rows.length)} in view or with no place`;
    refill(
      byId("finding-rows"),
      state,
      rows.slice(0, MOST_ROWS).map((row) => ({ layer, row })),
    );
  });
}
