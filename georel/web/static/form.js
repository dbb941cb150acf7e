// Lays the form out: the usual fields first, and every other under its part's name.

import { byId, el } from "./dom.js";
import { connectEarthquake } from "./earthquake.js";
import { choice, field, idOf, item, labelled, listOf } from "./fields.js";
import { placeButton } from "./placing.js";
import { missingFiles, namesIn, study, update, watch } from "./study.js";
import { edit } from "./work.js";

const KINDS = [
  ["pipeline", "Pipes"],
  ["road", "Roads"],
];

export function connectForm() {
  const kind = Object.assign(kindChoice(), { id: idOf("kind"), tabIndex: -1 });
  byId("network").append(
    field("layer", { hint: false }),
    labelled("Kind", "", kind.id, kind),
    field("bridges", { hint: false, when: () => study.settings.kind === "road" }),
    field("customers", { hint: false }),
  );
  const placed = () => study.settings.source ?? [];
  const row = (place, i) => item(place, "", () => edit({ source: placed().toSpliced(i, 1) }));
  byId("sources").append(
    field("sources", { hint: false }),
    listOf(el("ul.items", { id: "placed" }), placed, row),
    placeButton("source", "Place sources on the map"),
  );
  connectEarthquake();
  byId("reports").append(field("observed", { hint: false }));
  const parts = new Set(Object.values(study.form.fields).map(({ part }) => part));
  byId("more").append(...[...parts].flatMap(partOf));
  connectWelcome();
}

function kindChoice() {
  const kinds = choice(
    KINDS,
    () => study.settings.kind?.toLowerCase(),
    (kind) => edit({ kind }),
  );
  return Object.assign(kinds, { ariaLabel: "What the lines are" });
}

/** The fields of a part that have no place yet, with a count of those that are set. */
function partOf(part) {
  const names = namesIn(part).filter((name) => !byId(idOf(name)));
  if (!names.length) return [];
  const badge = el("span.badge");
  watch(() => {
    const { length } = names.filter((name) => name in study.settings);
    badge.textContent = length ? `${length} set` : "";
  });
  return el("details", {}, el("summary", {}, part, badge), ...names.map((name) => field(name)));
}

/** Bring a setting's control into view. */
export function goTo(name) {
  const control = byId(idOf(name));
  update({ view: "study", placing: null });
  control.closest("details")?.setAttribute("open", "");
  control.scrollIntoView({ block: "center" });
  control.focus();
}

/** Until there is a map, its place says what is wanted next. */
function connectWelcome() {
  const [question, kinds] = [el("h2"), kindChoice()];
  byId("asking").append(question, kinds);
  watch(() => {
    const { settings, server, shown } = study;
    byId("welcome").hidden = Boolean(shown);
    byId("greeting").hidden = Boolean(settings.layer);
    byId("asking").hidden = !settings.layer;
    kinds.hidden = Boolean(settings.kind);
    const waiting = missingFiles(namesIn("Network")).length
      ? "Add the study’s files to see its network."
      : server.error || study.errors.length
        ? "There is no map yet."
        : "The map will appear here.";
    question.textContent = settings.kind ? waiting : `What are the lines in ${settings.layer}?`;
  });
}
