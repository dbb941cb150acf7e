// Finds things by id or name.

import { byId, el } from "./dom.js";
import { thingRow } from "./rows.js";

const MOST_MATCHES = 8;

export function connectSearch(state) {
  const input = byId("search"),
    list = byId("matches");
  const show = () => {
    const query = input.value.trim().toLowerCase();
    const rows = query ? matches(state.layers, query).map((thing) => thingRow(state, thing)) : [];
    list.replaceChildren(
      ...(rows.length ? rows : [el("li.note", {}, "Nothing has that id or name.")]),
    );
    list.hidden = !query;
  };
  input.oninput = input.onclick = show;
  byId("finder").onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const submit = event.key === "Enter" && event.target === input;
    if (!step && !submit) return;
    event.preventDefault();
    if (list.hidden) show();
    const stops = [input, ...list.querySelectorAll("button")];
    if (submit) stops[1]?.click();
    else stops[stops.indexOf(event.target) + step]?.focus();
  };
  state.on("select", () => (list.hidden = true));
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === input) return;
    event.preventDefault();
    input.select();
  });
}

/** Whole matches first, then partial ones. */
function matches({ sources, customers, components, nodes, links }, query) {
  const whole = [],
    partial = [];
  for (const layer of [sources, customers, nodes, components, links]) {
    const columns = [layer.table.id, layer.table.name, layer.table.feature].filter(Boolean);
    const scores = columns.map((column) => {
      column.lowerCase ??= column.words.map((text) => text.toLowerCase());
      return column.lowerCase.map((text) => (text === query ? 2 : +text.includes(query)));
    });
    for (const row of layer.rows) {
      const score = columns.reduce(
        (best, { codes }, i) => Math.max(best, scores[i][codes[row]] ?? 0),
        0,
      );
      const found = score === 2 ? whole : partial;
      if (score && found.length < MOST_MATCHES) found.push({ layer, row });
    }
  }
  return [...whole, ...partial].slice(0, MOST_MATCHES);
}
