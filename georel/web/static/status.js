// The commands, how the work goes, what went wrong, and the result's first figure.

import { byId, el } from "./dom.js";
import { counted, idOf, labelOf, listOf } from "./fields.js";
import { goTo } from "./form.js";
import { isDrawing } from "./frame.js";
import { isStale, missingFiles, study, update, watch } from "./study.js";
import { cancel, start } from "./work.js";

const COMMANDS = ["check", "rank", "run"];

export function connectStatus() {
  for (const command of COMMANDS)
    byId(command).onclick = () => {
      update({ notices: [], placing: null });
      start(command);
    };
  byId("form").onkeydown = ({ key, target }) => {
    if (key !== "Enter" || !target.matches("#earthquake input")) return;
    target.dispatchEvent(new Event("change"));
    byId("run").click();
  };
  byId("cancel").onclick = cancel;
  byId("headline").onclick = () => update({ view: "results" });
  listOf(byId("messages"), messages, ([kind, text]) => el(`p.${kind}`, {}, ...withLinks(text)));
  listOf(byId("headline"), headline, ([selector, text]) => el(selector, {}, text));
  watch(showProgress);
}

const doing = () =>
  study.task ?? study.server.step?.stage ?? (isDrawing() ? "Drawing the map" : "");

function showProgress() {
  const { step } = study.server;
  const bar = byId("progress").querySelector("progress");
  byId("progress").hidden = !doing();
  if (byId("step").textContent !== doing()) byId("step").textContent = doing();
  byId("cancel").hidden = !step;
  if (step?.share && !study.task) bar.value = step.share;
  else bar.removeAttribute("value");
  byId("headline").hidden = !study.shown;
  for (const command of COMMANDS) byId(command).disabled = !study.settings.layer;
  document.body.classList.toggle("busy", Boolean(doing()));
  document.body.classList.toggle("stale", Boolean(study.shown) && isStale());
}

function messages() {
  const { server, shown, settings } = study;
  const missing = missingFiles();
  const checked = shown?.order.command === "check";
  const idle = shown && !doing();
  const ofThisLayer = server.order?.settings.layer === settings.layer;
  const errors = study.errors.length ? study.errors : [ofThisLayer && server.error];
  return [
    ...errors.map((text) => ["error", text]),
    ["warning", missing.length && `Add ${missing.join(", ")}, which the study names.`],
    ...(server.step?.warnings ?? []).map((text) => ["warning", text]),
    ...study.notices.map((text) => ["notice", text]),
    [
      "notice",
      idle && !isStale() && !shown.sources && "Next, place the sources or add a file of them.",
    ],
    [
      "outdated",
      idle && isStale() && `The map is out of date. ${checked ? "Check" : "Run"} to update it.`,
    ],
  ].filter(([, text]) => text);
}

/** A message in which each flag is the name of its field, and leads there. */
function withLinks(text) {
  return text.split(/(?<![^\s(])(--[a-z][a-z\d-]*)/).map((piece, i) => {
    const name = piece.slice(2).replaceAll("-", "_");
    if (i % 2 === 0 || !byId(idOf(name))) return piece;
    const words = name === "quake" ? "Epicentre" : labelOf(name);
    return el("button.link", { onclick: () => goTo(name) }, words);
  });
}

function headline() {
  if (!study.shown) return [];
  const { figure, earthquake, warnings, reports } = study.shown;
  const given = reports && `given ${counted(reports, "report")}`;
  return [
    ["strong", figure?.value],
    ["span", figure?.label],
    ["small", [given, figure?.note, earthquake].filter(Boolean).join(" · ")],
    ["span.badge", warnings && counted(warnings, "warning")],
  ].filter(([, text]) => text);
}
