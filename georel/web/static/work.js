// Changes the study, and has the server check or run it.

import { ask } from "./api.js";
import {
  attempt,
  basisOf,
  fingerprint,
  missingFiles,
  namesIn,
  present,
  study,
  update,
} from "./study.js";

const POLL_MS = 80;
const WITHOUT = {
  quake: "Place the epicentre first.",
  sweep: "Give the PGAs of the sweep first.",
  pga: "Give the PGA first.",
};

let queue = Promise.resolve();
let polling = null;
let networkAsked = null;

/** Ask about the run. Requests go one at a time, so that an old reply never follows a new one. */
export function hear(method = "GET", order = undefined) {
  const heard = queue.then(async () => {
    clearTimeout(polling);
    try {
      const server = await ask(method, "run", order);
      keepingMarks(() => (study.server = server));
      if (server.step) polling = setTimeout(() => attempt(hear), POLL_MS);
    } catch (error) {
      study.server.step = null;
      throw error;
    }
    update();
  });
  queue = heard.catch(() => {});
  return heard;
}

/** Make a change, and drop the marks whose ids might now name other things. */
function keepingMarks(change) {
  const before = study.marks.map(({ kind }) => basisOf(kind, present()));
  change();
  const lost = study.marks.filter(({ kind }, i) => basisOf(kind, present()) !== before[i]);
  if (!lost.length) return;
  study.marks = study.marks.filter((mark) => !lost.includes(mark));
  const titles = lost.map(({ title }) => title).join(", ");
  study.notices.push(`The network has changed, so these marks were removed: ${titles}.`);
}

/** Set some settings; an empty value clears one. */
export function edit(changes) {
  const given = ([, value]) => value === true || value?.length;
  const settings = Object.entries({ ...study.settings, ...changes }).filter(given);
  Object.assign(study, { errors: [], notices: [] });
  keepingMarks(() => (study.settings = Object.fromEntries(settings)));
  update();
  checkIfDue();
}

/** Put another study in the form. */
export function adopt({ settings, marks = [] }) {
  const way = study.form.ways.find((name) => name in settings) ?? "quake";
  networkAsked = null;
  update({ settings, marks, way, placing: null, errors: [], notices: [] });
}

/** The check follows the network by itself, but never takes the place of a run on that layer. */
export function checkIfDue() {
  const { settings, shown, server } = study;
  const ready = settings.layer && settings.kind && !missingFiles(namesIn("Network")).length;
  const ran = (order) =>
    order && order.command !== "check" && order.settings.layer === settings.layer;
  if (!ready || ran(shown?.order) || (server.step && ran(server.order))) return;
  if (fingerprint(present()) !== networkAsked) start("check");
}

export function start(command) {
  return attempt(async () => {
    const { settings, marks, way } = study;
    update({ errors: [] });
    if (command !== "check" && way && !settings[way])
      throw new Error(WITHOUT[way] ?? "Choose the earthquake’s file first.");
    networkAsked = fingerprint(present());
    await hear("POST", { command, settings, marks });
  });
}

/** After a click on the map: if a run is on screen, repeat it. */
export function runAgain() {
  const command = study.shown?.order.command;
  if (command && command !== "check") start(command);
}

export const cancel = () =>
  attempt(async () => {
    update({ task: "Stopping" });
    await hear("DELETE").finally(() => update({ task: null }));
  });
