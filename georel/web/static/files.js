// Takes files in, puts each in the field that its name suggests, and lists them.

import { ask, named, request } from "./api.js";
import { byId, el } from "./dom.js";
import { chooseWay } from "./earthquake.js";
import { counted, item, listOf } from "./fields.js";
import { attempt, filesNamed, study, update, watch } from "./study.js";
import { adopt, checkIfDue, edit, hear, start } from "./work.js";

const SIDE_FILE =
  /\.(shx|dbf|prj|cpg|sbn|sbx|qix|qmd|qpj|tfw|hdr|shp\.xml)$|uncertainty|_std\.flt$/i;
/** The first pattern that a name fits gives its setting. */
const ROLES = {
  rupture: /rupture.*\.json$|fault.*\.txt$/i,
  shakemap: /grid.*\.xml|shakemap|^raster\.zip$|pga_mean\.flt$|\.covjson$/i,
  events: /event/i,
  observed: /observ|reports/i,
  sources: /source/i,
  bridges: /bridges|nbi/i,
  customers: /customer|hospital/i,
  facilities: /facilit/i,
  liquefaction: /liquef/i,
  landslide: /landslide/i,
  vs30: /vs30/i,
  layer: /\.(shp|gpkg|(geo)?json|(geo)?parquet|km[lz]|osm|pbf|graphml|inp|net|zip)$/i,
};

export const isMainFile = (name) => !SIDE_FILE.test(name);

export function connectFiles() {
  byId("add").onclick = byId("add-first").onclick = () => pickFiles();
  for (const button of byId("demos").children) button.onclick = () => openDemo(button.dataset.demo);
  const cover = byId("dropping");
  addEventListener("dragenter", ({ dataTransfer }) => {
    if (dataTransfer.types.includes("Files")) cover.hidden = false;
  });
  cover.ondragleave = cover.onclick = () => (cover.hidden = true);
  cover.ondragover = (event) => event.preventDefault();
  cover.ondrop = (event) => {
    event.preventDefault();
    cover.hidden = true;
    addFiles([...event.dataTransfer.files]);
  };
  const [summary, list] = byId("files").children;
  const names = () => Object.keys(study.server.files).sort();
  listOf(list, names, (name) => item(name, "", () => removeFile(name)));
  watch(() => {
    const { length } = names();
    byId("files").hidden = !length;
    summary.textContent = `${counted(length, "file")} added`;
  });
}

/** Open the file chooser. `take` is given the main file, in place of a guess at its setting. */
export function pickFiles(take) {
  const input = el("input", { type: "file", multiple: true });
  input.onchange = () => addFiles([...input.files], take);
  input.click();
}

async function addFiles(files, take) {
  const added = [];
  update({ errors: [], notices: [] });
  for (const file of files) {
    update({ task: `Adding ${file.name}` });
    await attempt(() => upload(file).then(() => added.push(file.name)));
  }
  await attempt(hear);
  const { errors, notices } = study;
  await attempt(async () => {
    const main = added.filter(isMainFile);
    const studyFile = main.find((name) => /\.toml$/i.test(name));
    if (take && main.length) take(main[0]);
    else if (studyFile) await openStudy(studyFile);
    else place(main);
    checkIfDue();
  });
  const both = (before, after) => [...new Set([...before, ...after])];
  update({ task: null, errors: both(errors, study.errors), notices: both(notices, study.notices) });
}

async function upload(file) {
  if (file.size > study.form.largest) throw new Error(`${file.name}: ${study.form.too_large}`);
  // A folder arrives as a file that cannot be read.
  const first = file.stream().getReader();
  await first.read().catch(() => {
    throw new Error(`${file.name} cannot be read. If it is a folder, zip it, or drop its files.`);
  });
  first.cancel();
  await request("PUT", named("files", file.name), file);
}

/** Fill the fields that are empty, where just one file fits. An earthquake replaces the last. */
function place(names) {
  const unnamed = names.filter((name) => !filesNamed(study.settings).includes(name));
  const roleOf = (name) => Object.keys(ROLES).find((role) => ROLES[role].test(name));
  const only = (role) => {
    const fitting = unnamed.filter((name) => roleOf(name) === role);
    return fitting.length === 1 && fitting[0];
  };
  if (only("layer") && study.settings.layer?.startsWith("demo-")) adopt({ settings: {} });
  const way = ["events", "shakemap", "rupture"].find(only);
  if (way) chooseWay(way);
  const empty = (role) => !study.form.ways.includes(role) && !study.settings[role];
  const roles = Object.keys(ROLES).filter((role) => only(role) && (role === way || empty(role)));
  edit(Object.fromEntries(roles.map((role) => [role, only(role)])));
  const left = names.filter((name) => !filesNamed(study.settings).includes(name));
  const taken = roles.map((role) => `${only(role)} as --${role}`);
  if (taken.length) study.notices.push(`Going by names: ${taken.join(", ")}.`);
  if (left.length)
    study.notices.push(`To use ${left.join(", ")}, choose ${left[1] ? "each" : "it"} in a field.`);
}

async function openStudy(name) {
  const { settings, unused } = await ask("GET", named("studies", name));
  adopt({ settings });
  if (!study.form.ways.some((way) => way in settings)) study.way = "";
  if (unused.length)
    study.notices.push(`Left out of ${name}, as for the command line alone: ${unused.join(", ")}.`);
}

function openDemo(name) {
  attempt(async () => {
    const demo = await ask("POST", `demos/${name}`);
    await hear();
    adopt(demo);
    await start("run");
  });
}

function removeFile(name) {
  attempt(async () => {
    await request("DELETE", named("files", name));
    await hear();
    const using = Object.keys(study.settings).filter((key) => study.settings[key] === name);
    edit(Object.fromEntries(using.map((key) => [key, ""])));
  });
}
