// The part of the form that says which earthquake strikes.

import { byId, el } from "./dom.js";
import { bound, field, idOf, labelled, listOf, menu } from "./fields.js";
import { placeButton } from "./placing.js";
import { study, watch } from "./study.js";
import { edit } from "./work.js";

const WAYS = {
  quake: "An epicentre and a magnitude",
  shakemap: "A ShakeMap",
  rupture: "A fault rupture",
  pga: "The same PGA everywhere",
  sweep: "A sweep over PGA",
  events: "A table of events with rates",
  raster: "A raster of shaking",
  gmf: "OpenQuake fields",
  scenario: "The study file’s scenarios",
  "": "None: the layers give chances",
};

/** The settings of the ways that are not chosen, in case they are again. */
const putAside = {};
let unplacedMagnitude = "6.7";

const magnitude = () => study.settings.quake?.split(",")[0] ?? unplacedMagnitude;
export const epicentre = () => study.settings.quake?.split(",").slice(1).join(",") ?? "";

export function setQuake(place, size = magnitude()) {
  unplacedMagnitude = size;
  edit({ quake: place && `${size},${place}` });
}

const refines = (name, way) => study.form.refines[name].includes(way === "sweep" ? "pga" : way);

/** Change the way. The soil and the model carry over where they apply; the rest is put aside. */
export function chooseWay(way) {
  if (way === study.way) return;
  const { settings, form } = study;
  const carried = ["vs30", "ground_motion"].filter(
    (name) => name in settings && refines(name, way),
  );
  const names = [...form.ways, ...Object.keys(form.refines)];
  const pick = (from, keys) => Object.fromEntries(keys.map((name) => [name, from?.[name]]));
  putAside[study.way] = pick(settings, names);
  Object.assign(study, { way, placing: null });
  edit({ ...pick(putAside[way], names), ...pick(settings, carried) });
}

export const forgetWays = () => Object.keys(putAside).forEach((way) => delete putAside[way]);

export function connectEarthquake() {
  const { form } = study;
  const offered = ([way]) => way !== "scenario" || study.settings.scenario || putAside.scenario;
  const ways = menu(
    "way",
    () => Object.entries(WAYS).filter(offered),
    () => study.way,
    chooseWay,
  );
  ways.ariaLabel = "Kind of earthquake";
  const plain = form.ways.filter((way) => way !== "quake" && way !== "scenario");
  const needed = (name) => form.refines[name].join() === "raster";
  const refinement = (name) => field(name, { when: () => refines(name, study.way) });
  const details = el(
    "details",
    {},
    el("summary", {}, "Soil, fault and model"),
    ...Object.keys(form.refines)
      .filter((name) => !needed(name))
      .map(refinement),
  );
  const scenarios = listOf(
    el("ul.items"),
    () => study.settings.scenario ?? [],
    ({ name }, i) => el("li", {}, el("span", {}, name ?? `Scenario ${i + 1}`)),
  );
  byId("earthquake").append(
    ways,
    quakeFields(),
    ...plain.map((way) => field(way, { when: () => study.way === way, hint: way !== "rupture" })),
    scenarios,
    ...Object.keys(form.refines).filter(needed).map(refinement),
    details,
  );
  watch(() => (details.hidden = !details.querySelector(".field:not([hidden])")));
}

function quakeFields() {
  const size = bound(
    el("input", { id: "magnitude", type: "number", step: 0.1, min: 3, max: 9.5 }),
    magnitude,
    (value) => setQuake(epicentre(), value),
  );
  const place = bound(
    el("input", { id: idOf("quake"), placeholder: "lon,lat" }),
    epicentre,
    setQuake,
  );
  const fields = el(
    "div.stack",
    {},
    labelled("Magnitude", "", size.id, size),
    labelled("Epicentre", "", place.id, place),
    placeButton("epicentre", "Place the epicentre on the map"),
  );
  watch(() => (fields.hidden = study.way !== "quake" && !study.settings.quake));
  return fields;
}
