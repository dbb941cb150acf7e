// The part of the card that lists the likeliest cuts behind the selected thing.

import { likeliestCuts } from "./cuts.js";
import { el } from "./dom.js";
import { count, figure } from "./format.js";
import { componentThing, describe, nodesOf } from "./layers.js";
import { thingRow } from "./rows.js";
import { wiringOf } from "./stretches.js";
import { word } from "./unpack.js";

const MOST_CUTS = 5;
const MOST_MEMBERS = 3;
const PAUSE_AFTER_MS = 30;
const PLURAL = { facility: "facilities" };
const total = (values) => values.reduce((a, b) => a + b);
const NO_CUTS = "No failures can cut it off.";
const STOPPED = "The search reached its limit of work, so there may be likelier cuts.";
const MEANING =
  "Use these chances to compare cuts. Where components feel the same uncertain shaking, " +
  "“at once” can be far likelier than shown, and “any of” less likely. Cuts overlap, so their " +
  "chances do not add up.";

/** Gives a function that gives the section for the selected thing, and fills it when it can. */
export function cutFinder(state) {
  let wiring, last;
  return () => {
    const { outset, data } = state;
    const node = explained(state);
    if (last && last.node === node && last.outset === outset) return last.section;
    state.setCuts([]);
    const section = node === undefined ? null : el("section", { id: "cuts", ariaBusy: true });
    const job = (last = { node, outset, section });
    if (!section) return null;
    const title = el("h3", {}, outset.days.length ? "Likeliest cuts on day 0" : "Likeliest cuts");
    const status = el("p.note", { role: "status" }, "Searching…");
    section.append(title, status);
    const chances = new Float64Array(2 * data.components.count);
    chances.set(outset.components);
    chances.set(outset.collapse, data.components.count);
    const search = likeliestCuts((wiring ??= wiringOf(data)), node, chances, MOST_CUTS);
    let shown;
    const work = () => {
      if (job !== last) return;
      const start = performance.now();
      let step, news;
      do news = (step = search.next()).value ?? news;
      while (!step.done && performance.now() - start < PAUSE_AFTER_MS);
      if (!step.done) setTimeout(work);
      section.ariaBusy = !step.done;
      const ending = news?.proven ? (news.cuts.length ? "" : NO_CUTS) : STOPPED;
      if (step.done) status.textContent = ending;
      if (!news?.cuts.length || news.cuts === shown) return;
      state.setCuts((shown = news.cuts).map((cut) => placedCut(state, cut)));
      section.replaceChildren(title, ...cutList(state, outset.most[node]), status);
    };
    setTimeout(work);
    return section;
  };
}

/** The node whose cuts to find: of a link's ends, the weaker. Capacities have no such cuts. */
function explained({ selected, outset, data }) {
  if (!selected || !outset || data.networks) return undefined;
  const nodes = nodesOf(data, selected).filter((node) => data.nodes.supplied[node]);
  return nodes.sort((a, b) => outset.failure[b] - outset.failure[a])[0];
}

/** A cut with each stretch's `things`, and all the `links` that they take out. */
function placedCut({ data: { components, outages }, layers }, cut) {
  const events = new Set(cut.stretches.flatMap((stretch) => stretch.events));
  const links = [...events].map((event) => components.link[event]);
  outages.component.forEach((component, row) => {
    const closed = events.has(component) && !outages.collapsed[row];
    if (closed || events.has(components.count + component)) links.push(outages.link[row]);
  });
  const thingOf = (event) => componentThing(layers, event % components.count);
  for (const stretch of cut.stretches) stretch.things = stretch.events.map(thingOf);
  return { ...cut, links: links.filter((link) => link >= 0) };
}

/** "Any of 3 bridges", or "Bridge B1 collapses". */
function stretchName({ components }, { events, things }) {
  const verb = events.every((event) => event >= components.count) ? " collapses" : "";
  if (events.length === 1) return describe(things[0]).title + verb;
  const kinds = new Set(events.map((event) => word(components.kind, event % components.count)));
  const [kind] = kinds.size > 1 ? ["component"] : kinds;
  return `Any of ${count(events.length)} ${PLURAL[kind] ?? `${kind}s`}${verb}`;
}

/** Fréchet's bounds, which hold whatever the dependence; no cut passes the node's own `limit`. */
function sureRange(stretches, limit) {
  if (stretches.length === 1 && stretches[0].events.length === 1) return "";
  const least = Math.max(0, 1 - total(stretches.map(({ chances }) => 1 - chances[0])));
  const most = Math.min(limit || 1, ...stretches.map(({ chances }) => total(chances)));
  const ends = [least, Math.max(least, most)].map((end) => figure(end));
  return `Its true chance is ${ends.join(" to ")}`;
}

function cutList(state, limit) {
  const { cuts } = state;
  const mark = () => buttons.forEach((button, i) => (button.ariaExpanded = cuts[i] === state.cut));
  const buttons = cuts.map((cut, rank) => {
    const { chance, stretches } = cut;
    const onclick = () => {
      state.setCuts(cuts, cut);
      mark();
      state.fire("frame", { things: [state.selected, ...stretches.flatMap((one) => one.things)] });
    };
    const several = stretches.length > 1;
    const name = several
      ? `${stretches.length} places at once`
      : stretchName(state.data, stretches[0]);
    const places = stretches.map(({ things }) => describe(things[0]).title).join(" + ");
    return el(
      "button",
      { onclick },
      el("b.rank", {}, String(rank + 1)),
      el(
        "span.what",
        {},
        el("span", {}, name),
        !name.startsWith(places) && el("small", {}, places),
      ),
      el("span.value", {}, figure(chance, 2)),
    );
  });
  mark();
  const members = ({ stretches }) =>
    el(
      "div.members",
      {},
      el("p.note", {}, sureRange(stretches, limit)),
      ...stretches.map((one) => memberList(state, one, stretches.length > 1)),
    );
  return [
    el("p.note.heads", {}, el("span", {}, "Each is enough"), "Chance, if independent"),
    el("ol.rows", {}, ...cuts.map((cut, i) => el("li", {}, buttons[i], members(cut)))),
    el("p.note", {}, MEANING),
  ];
}

/** A stretch's likeliest members, with their own chances of failing. */
function memberList(state, stretch, titled) {
  const { events, things } = stretch,
    { count: components } = state.data.components;
  const falling = { format: figure, values: { components: state.outset.collapse } };
  const rows = things.slice(0, MOST_MEMBERS).map((thing, i) => {
    const [measure, falls] = [state.measures[1], events[i] >= components];
    const prefix = falls ? "Collapse of " : "";
    return thingRow(state, thing, { measure, values: [falls ? falling : measure], prefix });
  });
  const more = things.length - rows.length;
  return el(
    "ol",
    {},
    titled && things.length > 1 && el("li.note", {}, stretchName(state.data, stretch)),
    ...rows,
    more && el("li.note", {}, `and ${count(more)} less likely`),
  );
}
