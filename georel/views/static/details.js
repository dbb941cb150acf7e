// The card that says everything known of the selected thing.

import { byId, el, pairs } from "./dom.js";
import { cell, figure, reliability, signed } from "./format.js";
import { componentOf, describe, nodeThing, nodesOf } from "./layers.js";
import { thingRow } from "./rows.js";
import { word } from "./unpack.js";
import { cutFinder } from "./why.js";

export function connectDetails(state) {
  const card = byId("details");
  let opener = null;
  const findCuts = cutFinder(state);
  const fill = () => {
    const cuts = findCuts();
    card.hidden = !state.selected;
    card.replaceChildren(
      ...(state.selected ? detailsOf(state, state.selected, cuts).filter(Boolean) : []),
    );
  };
  state.on("scenario", fill);
  state.on("select", ({ travel }) => {
    const hadFocus = card.contains(document.activeElement);
    if (!hadFocus) opener = document.activeElement;
    fill();
    card.scrollTop = 0;
    if (state.selected && (travel || hadFocus)) card.focus({ preventScroll: true });
    else if (hadFocus) opener.focus({ preventScroll: true });
  });
  addEventListener("keydown", ({ key }) => key === "Escape" && state.select(null));
}

function detailsOf(state, thing, cuts) {
  const { layer, row } = thing;
  const { title, detail } = describe(thing);
  const { components, scenarios } = state.data;
  const component = componentOf(thing);
  const ours = new Map([
    ...filled(layer.table.facts, row),
    ...(component < 0 ? [] : filled(components.facts, component)),
  ]);
  const nearby = state.nearby.map((other) => thingRow(state, other, { travel: false }));
  return [
    el("button.close", { ariaLabel: "Close", onclick: () => state.select(null) }, "×"),
    el("h2", {}, title),
    el("p.note", {}, detail),
    ...answer(state, thing),
    ...(component < 0 || state.check ? [] : asComponent(state, thing, component)),
    cuts,
    ...related(state, thing),
    ...section(
      [
        "Details",
        !state.check && !state.scenario.first && `in ${scenarios[0].name}`,
        component >= 0 && state.scenario?.prior && "before the reports",
      ]
        .filter(Boolean)
        .join(", "),
      [...ours],
      pairs,
    ),
    ...section("Your attributes", filled(layer.table.own, row), pairs),
    ...section("Also here", nearby, (rows) => el("ol.rows", {}, ...rows)),
  ];
}

function filled(columns, row) {
  return columns.map(([label, column]) => [label, cell(column, row)]).filter(([, text]) => text);
}

function section(title, rows, build) {
  return rows.length ? [el("h3", {}, title), build(rows)] : [];
}

function headline(state, thing, value, label, measure = state.measures[0]) {
  const style = { borderColor: state.reading(thing, measure).colour };
  return el("div.answer", { style }, el("strong", {}, value), el("span", {}, label));
}

function answer(state, thing) {
  const { layer, row } = thing;
  const { scenario, data } = state;
  if (layer.key === "findings")
    return [layer.table.missing[row] && el("p.note", {}, "It has no place on the map.")];
  if (layer.key === "components") {
    if (!scenario) return [];
    const label = scenario.prior ? "chance of failing, given the reports" : "chance of failing";
    return [headline(state, thing, figure(scenario.components[row]), label, state.measures[1])];
  }
  const nodes = nodesOf(data, thing);
  if (!nodes.length)
    return [headline(state, thing, "Out of reach", "too far from the network to be attached")];
  if (layer.dry(row))
    return [headline(state, thing, "Never supplied", "even with nothing broken; not a loss")];
  if (!scenario)
    return [
      data.nodes.source.includes(1) && headline(state, thing, "Supplied", "with nothing broken"),
    ];
  const worst = (values) => Math.max(...nodes.map((node) => values[node]));
  const [failure, least, most] = [scenario.failure, scenario.least, scenario.most].map(worst);
  if (data.networks && (layer.key === "links" || Number.isNaN(failure))) return [];
  if (Number.isNaN(failure))
    return [headline(state, thing, "Not solved", "it is not among the targets")];
  const limits =
    least < most ? [["Limits", `${reliability(most, -1)} to ${reliability(least, 1)}`]] : [];
  return [
    headline(
      state,
      thing,
      reliability(failure),
      (nodes.length > 1 ? "reliability of its weaker end" : "reliability") +
        (scenario.day ? ` on day ${scenario.day}` : ""),
    ),
    el("p.note", {}, scenario.guarantee),
    pairs([
      ...limits,
      [data.networks ? "Chance of going short" : "Chance of being cut off", figure(failure)],
    ]),
    state.other && pairs(comparison(scenario, state.other, worst)),
  ];
}

/** The other scenario's answer, and the change from it. The limits err on the wide side. */
function comparison(scenario, other, worst) {
  const change = (from, to) => signed(worst(other[from]) - worst(scenario[to]));
  const [lower, upper] = [change("least", "most"), change("most", "least")];
  return [
    [`In ${other.name}`, reliability(worst(other.failure))],
    ["Change", change("failure", "failure") + (lower === upper ? "" : ` (${lower} to ${upper})`)],
  ];
}

/** The chances and the importance of a component. */
function asComponent({ scenario: { components, prior, limits, importance } }, { layer }, row) {
  const span = (least, most) =>
    least?.[row] < most?.[row] && `${figure(least[row])} to ${figure(most[row])}`;
  const ranks = importance.map(({ label, values, least, most }) => [
    label,
    figure(values[row]) + (span(least, most) ? ` (${span(least, most)})` : ""),
  ]);
  const rows = [
    layer.key !== "components" && ["Own failure chance", figure(components[row])],
    span(...limits) && ["Limits of its failure chance", span(...limits)],
    prior && ["Before the reports", figure(prior[row])],
    ...ranks,
  ];
  return [pairs(rows.filter(Boolean))];
}

function related(state, thing) {
  const { layer, row } = thing;
  if (layer.key !== "links" && layer.key !== "customers") return [];
  const oneWay = layer.table.directed?.[row];
  const rows = nodesOf(state.data, thing).map((node, end) => {
    const prefix = oneWay ? ["From ", "To "][end] : "";
    return thingRow(state, nodeThing(state.layers, node), { measure: state.measures[0], prefix });
  });
  const gap = !state.data.networks && layer.table.feature && !word(layer.table.feature, row);
  const title = layer.key === "customers" ? "Served at" : oneWay ? "One-way" : "Two-way";
  return section(gap ? "A gap that was closed" : title, rows, () => el("ol.rows", {}, ...rows));
}
