// The sortable list of the customers, nodes or components in view.

import { byId, setButtons } from "./dom.js";
import { count } from "./format.js";
import { componentThing, describe } from "./layers.js";
import { MOST_ROWS, follow, refill } from "./lists.js";

const MORE_ROWS = 100;
const BY_NAME = { key: "name", short: "Name" };
const alphabet = new Intl.Collator("en", { numeric: true });

/** What can be listed: its `rows` of a `table` of values, and the measures that are its columns. */
function subjectsOf(state) {
  const { layers, data } = state;
  const supply = () => (state.measure.ofNodes ? [state.measure] : []);
  const reliability = () => state.measures[0];
  const weighed = data.customers.weight.some((weight) => weight !== 1);
  const kinds = data.components.kind.words;
  const drawn = (layer, ...columns) => ({
    label: layer.label,
    table: layer.source,
    rows: layer.rows,
    thing: (row) => ({ layer, row }),
    columns: () => [...supply(), reliability(), ...columns.map((column) => column())],
  });
  return [
    drawn(layers.customers, ...(weighed ? [() => state.customerLoss] : [])),
    drawn(layers.nodes),
    {
      label: (kinds.length === 1 && { bridge: "Bridges", pipe: "Pipes" }[kinds[0]]) || "Components",
      table: "components",
      rows: data.components.link.map((_, row) => row),
      thing: (row) => componentThing(layers, row),
      columns: () => [
        ...(state.measure.ofNodes ? [] : [state.measure]),
        ...state.measures.filter(({ group }) => group === "Importance").slice(0, 1),
        ...state.measures.filter(({ group }) => group === "Damage").slice(0, 2),
      ],
    },
  ].filter(({ rows }) => rows.length);
}

export function connectRanking(drawing, state) {
  const subjects = subjectsOf(state);
  if (!subjects.length) return;
  let subject, coloured, sortKey, sign, most;
  const choose = (chosen, key) => {
    sign = chosen === subject && key && key === sortKey ? -sign : 1;
    [subject, sortKey, most] = [chosen, key, MOST_ROWS];
  };
  const update = () => {
    if (coloured !== state.measure.key) {
      const fits = ({ table }) => (table !== "components") === Boolean(state.measure.ofNodes);
      choose([subject, ...subjects].find((one) => one && fits(one)) ?? subjects[0]);
      coloured = state.measure.key;
    }
    const columns = [...new Set(subject.columns())].slice(0, 2);
    const sorted = [BY_NAME, ...columns].find(({ key }) => key === sortKey) ?? columns[0];
    sortKey = sorted.key;
    const values = columns[0].values[subject.table];
    const listed = (row) => {
      const { layer, row: drawn } = subject.thing(row);
      return (
        !Number.isNaN(values[row]) && drawing.view.shows(layer.table, drawn) && !layer.dry(drawn)
      );
    };
    const { rows, total } = leaders(subject.rows, listed, order(subject, sorted, sign), most);
    const change = (...choice) => {
      choose(...choice);
      update();
    };
    const tab = (one) => ({
      textContent: one.label,
      ariaPressed: one === subject,
      onclick: () => change(one),
    });
    setButtons(byId("worst-choice"), subjects.map(tab));
    showHeads([BY_NAME, ...columns], sorted, sign, (key) => change(subject, key));
    const some = total > rows.length ? `${count(rows.length)} of ` : "";
    byId("worst-note").textContent = `${some}${count(total)} in view`;
    byId("worst-more").hidden = total === rows.length;
    refill(byId("worst-rows"), state, rows.map(subject.thing), columns[0], columns);
  };
  byId("worst-more").onclick = () => {
    most += MORE_ROWS;
    update();
  };
  follow(drawing, state, update);
}

/** Compares two rows: the worse first, or by name, or with `sign` = -1 the other way round. */
function order({ table, thing }, measure, sign) {
  const title = (row) => describe(thing(row)).title;
  if (measure === BY_NAME) return (a, b) => sign * alphabet.compare(title(a), title(b));
  const values = measure.values[table];
  return (a, b) => sign * (values[b] - values[a]);
}

/** The first few of the rows that are listed, and how many those are. */
function leaders(all, listed, compare, most) {
  let rows = [],
    bar,
    total = 0;
  const trim = () => (bar = (rows = rows.sort(compare).slice(0, most)).at(-1));
  for (const row of all) {
    if (!listed(row)) continue;
    total++;
    if ((bar === undefined || compare(row, bar) < 0) && rows.push(row) > 2 * most) trim();
  }
  trim();
  return { rows, total };
}

function showHeads(columns, sorted, sign, sortBy) {
  const head = (column) => {
    const rising = (column === BY_NAME || column.worse === "below") === sign > 0;
    return {
      textContent: column.short + (column === sorted ? (rising ? " ↑" : " ↓") : ""),
      title: column.note ?? "",
      ariaPressed: column === sorted,
      onclick: () => sortBy(column.key),
    };
  };
  setButtons(byId("worst-heads"), columns.map(head));
}
