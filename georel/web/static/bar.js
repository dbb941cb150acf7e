// The bar at the top: the study or its results, the report, and the download.

import { request } from "./api.js";
import { byId, el } from "./dom.js";
import { attempt, study, update, watch } from "./study.js";

export function connectBar() {
  byId("show-study").onclick = () => update({ view: "study", placing: null });
  byId("show-results").onclick = () => update({ view: "results" });
  byId("download").onclick = () => attempt(download);
  watch(() => {
    const { shown, settings, placing, task } = study;
    const view = shown ? study.view : "study";
    Object.assign(document.body.dataset, { view, placing: placing ?? "" });
    document.body.classList.toggle("blank", !shown && !settings.layer);
    document.title = shown ? `${shown.title} · georel` : "georel";
    for (const name of ["study", "results"]) byId(`show-${name}`).ariaPressed = view === name;
    for (const id of ["views", "report", "download"]) byId(id).hidden = !shown;
    byId("download").disabled = Boolean(task);
    if (shown) byId("report").href = `results/${shown.number}/report.html`;
  });
}

async function download() {
  const { number, title } = study.shown;
  update({ task: "Packing the download", errors: [] });
  try {
    const href = URL.createObjectURL(
      await (await request("GET", `results/${number}/result.zip`)).blob(),
    );
    el("a", { href, download: `${title.slice(0, 80)} results.zip` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } finally {
    update({ task: null });
  }
}
