// The lists of the worst things and of the findings, which follow what the map shows.

import { byId, el, toggle } from "./dom.js";
import { count } from "./format.js";
import { thingRow } from "./rows.js";
import { swatch } from "./symbols.js";

const MOST_ROWS = 30;

/** Refill a list only if its rows have changed, so that it keeps the keyboard's focus. */
function refill(list, state, things, measure) {
  const same = (thing, i) => thing.row === things[i].row && thing.layer === things[i].layer;
  if (list.measure === measure && list.things?.length === things.length && list.things.every(same))
    return;
  Object.assign(list, { things, measure });
  list.replaceChildren(...things.map((thing) => thingRow(state, thing, { measure })));
}

/** Follow the map, but hold still while the reader steps through a list. */
function follow(drawing, state, update) {
  drawing.on("drawn", () => state.travelled || update());
  state.on("style", update);
  update();
}

export function connectWorst(drawing, state) {
  const { customers, nodes, components, links } = state.layers;
  const piped = links.table.component.some((component) => component >= 0);
  const choices = [
    { layer: customers, label: customers.label, measure: 0 },
    { layer: nodes, label: nodes.label, measure: 0 },
    { layer: components, label: components.label, measure: 1 },
    ...(piped ? [{ layer: links, label: "Links", measure: 1 }] : []),
  ].filter(({ layer }) => layer.rows.length);
  let chosen = choices[0];
  if (!chosen) return;
  const update = () => {
    const { layer } = chosen;
    const rate = chosen.measure === 0 && state.measure.key === "annual_rate";
    const measure = rate ? state.measure : state.measures[chosen.measure];
    const things = worstRows(layer, measure.values[layer.source], drawing.view).map((row) => ({
      layer,
      row,
    }));
    choices.forEach((choice) => (choice.button.ariaPressed = choice === chosen));
    byId("worst-note").textContent = things.length
      ? `${measure.label}, worst in view first`
      : "None in view.";
    refill(byId("worst-rows"), state, things, measure);
  };
  for (const choice of choices) {
    const onclick = () => {
      chosen = choice;
      update();
    };
    choice.button = byId("worst-choice").appendChild(el("button", { onclick }, choice.label));
  }
  follow(drawing, state, update);
}

function worstRows({ rows, table, dry }, values, view) {
  const worst = [];
  let bar = -1;
  for (const row of rows) {
    if (!(values[row] > bar) || dry(row) || !view.shows(table, row)) continue;
    worst.splice(worst.findLastIndex((other) => values[other] >= values[row]) + 1, 0, row);
    if (worst.length > MOST_ROWS) worst.pop();
    if (worst.length === MOST_ROWS) bar = values[worst.at(-1)];
  }
  return worst;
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
