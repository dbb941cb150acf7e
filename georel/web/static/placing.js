// What a click on the map does: place a source or the epicentre, or mark a thing up or down.

import { byId, el } from "./dom.js";
import { epicentre, setQuake } from "./earthquake.js";
import { choice, item, listOf } from "./fields.js";
import { basisOf, present, study, update, watch } from "./study.js";
import { edit, runAgain } from "./work.js";

const PROMPTS = {
  source: "Click a line at each place where supply enters.",
  epicentre: "Click the epicentre.",
};
const STATES = {
  bridge: { down: "Closed", up: "Open" },
  supply: { down: "Cut off", up: "Supplied" },
};
const statesOf = (kind) => STATES[kind] ?? { down: "Failed", up: "Working" };
const sameThing = (a, b) => a.kind === b.kind && a.id === b.id;

export function placeButton(what, words) {
  const onclick = () =>
    update(study.placing === what ? { placing: null } : { placing: what, selected: null });
  const button = el("button.button", { id: `place-${what}`, onclick }, words);
  watch(() =>
    Object.assign(button, { disabled: !study.shown, ariaPressed: study.placing === what }),
  );
  return button;
}

export function placeAt({ clicked, onLine }) {
  const text = ({ lon, lat }, digits) => `${+lon.toFixed(digits)},${+lat.toFixed(digits)}`;
  if (study.placing === "source") {
    edit({ source: [...(study.settings.source ?? []), text(onLine ?? clicked, 6)] });
  } else if (study.placing === "epicentre") {
    study.placing = null;
    setQuake(text(clicked, 4));
    runAgain();
  }
}

/** What the map should show beside its result. */
export function markers() {
  const { settings, marks, shown } = study;
  const at = (text, more) => {
    const [lon, lat] = text.split(",").map(Number);
    return Number.isFinite(lon + lat) ? [{ lon, lat, ...more }] : [];
  };
  const unbuilt = (settings.source ?? []).filter(
    (at) => !shown?.order.settings.source?.includes(at),
  );
  return [
    ...unbuilt.flatMap((place) => at(place, { shape: "triangle" })),
    ...marks.map(({ lon, lat, kind, state }) => {
      return { lon, lat, shape: state === "down" ? "cross" : "ring", label: statesOf(kind)[state] };
    }),
    ...at(epicentre(), { shape: "star", label: `M ${parseFloat(settings.quake)}` }),
  ];
}

export function connectPlacing() {
  const row = (mark) =>
    item(mark.title, statesOf(mark.kind)[mark.state], () => setMark(mark, null));
  listOf(byId("marks"), () => study.marks, row);
  addEventListener("keydown", ({ key }) => key === "Escape" && update({ placing: null }));
  const words = el("span");
  const done = el("button.button", { onclick: () => update({ placing: null }) });
  const state = () => study.marks.find((mark) => sameThing(mark, markable() ?? {}))?.state ?? null;
  const options = [
    ["down", ""],
    ["up", ""],
    [null, "Unknown"],
  ];
  const states = choice(options, state, (chosen) => setMark(markable(), chosen));
  states.ariaLabel = "Its state after the earthquake";
  byId("prompt").append(words, states, done);
  watch(() => {
    const thing = !study.placing && markable();
    const current = thing && basisOf(thing.kind, study.shown) === basisOf(thing.kind, present());
    byId("prompt").hidden = !study.placing && !thing;
    done.hidden = !study.placing;
    done.textContent = study.placing === "source" ? "Done" : "Cancel";
    states.hidden = !current;
    words.textContent =
      PROMPTS[study.placing] ??
      (current ? thing.title : "The network has changed. Check or run it before marking.");
    if (!thing) return;
    states.children[0].textContent = statesOf(thing.kind).down;
    states.children[1].textContent = statesOf(thing.kind).up;
  });
}

/** The selected thing as a report would name it, if one can. */
function markable() {
  if (!study.selected || !study.shown || study.selected.lon === undefined) return null;
  const { component, ...thing } = study.selected;
  if (!thing.title.includes(thing.id)) thing.title = `${thing.id}, ${thing.title}`;
  return component ? thing : thing.kind === "node" ? { ...thing, kind: "supply" } : null;
}

function setMark(thing, state) {
  const others = study.marks.filter((mark) => !sameThing(mark, thing));
  update({ marks: state ? [...others, { ...thing, state }] : others });
  runAgain();
}
