// All that the page knows, and what follows from it. Whoever changes it calls `update`.

export const study = {
  /** The fields on offer, as the server describes them. */
  form: null,
  /** By the keys of a study file. What is here is sent, and nothing else. */
  settings: {},
  marks: [],
  /** The setting that names the earthquake; "" if the layers give their own chances. */
  way: "quake",
  /** The server's last word: `files`, `order`, `step`, `error` and `result`. */
  server: { files: {} },
  /** The result on screen. */
  shown: null,
  /** What the page itself is busy with, in words. */
  task: null,
  errors: [],
  notices: [],
  /** "source" or "epicentre", while a click on the map places one. */
  placing: null,
  selected: null,
  view: "study",
};

const watchers = [];

/** Call a function now, and after each change. */
export function watch(watcher) {
  watchers.push(watcher);
  watcher();
}

export function update(changes = {}) {
  Object.assign(study, changes);
  watchers.forEach((watcher) => watcher());
}

/** Do something that may fail with words for the user. */
export async function attempt(work) {
  try {
    await work();
  } catch (error) {
    update({ errors: [...new Set([...study.errors, error.message])] });
  }
}

export const namesIn = (part) =>
  Object.keys(study.form.fields).filter((name) => study.form.fields[name].part === part);

/** A file's name and its layer or sheet, from `file`, `file:layer` or `file|layername=layer`. */
export function fileAndLayer(value = "") {
  const [, file, layer = ""] = value.match(/^([^:|]*)(?::|\|layername=)?(.*)$/s);
  return [file, layer];
}

export const stemOf = (name) => name.replace(/\.[^.]*$/, "").toLowerCase();

/** The files that some settings name, whether or not they were added. */
export function filesNamed(settings, names = Object.keys(settings)) {
  return names.flatMap((name) => {
    const value = settings[name];
    if (name === "scenario") return value.flatMap((scenario) => filesNamed(scenario));
    const form = study.form.fields[name]?.form;
    if (!value || !form?.includes("FILE")) return [];
    return form === "FILE" || /\.[a-z]\w*$/i.test(value) ? [fileAndLayer(value)[0]] : [];
  });
}

export const missingFiles = (names) =>
  [...new Set(filesNamed(study.settings, names))].filter((name) => !study.server.files[name]);

/** A study as it stands, in the form in which the server says what a result was made from. */
export const present = () => ({
  order: { settings: study.settings, marks: study.marks },
  files: study.server.files,
});

/** Text that differs if some settings do, or their files, or those files' side files. */
export function fingerprint({ order: { settings }, files }, names = namesIn("Network")) {
  const stems = filesNamed(settings, names).map(stemOf);
  const own = Object.entries(files).filter(([name]) => stems.includes(stemOf(name)));
  return JSON.stringify([names.map((name) => settings[name]), own.sort()]);
}

/** What the ids of a kind of thing rest on. Those of pipes and nodes change with the network. */
export function basisOf(kind, made) {
  const inventory = { bridge: "bridges", facility: "facilities" }[kind];
  const network = namesIn("Network").filter((name) => name !== "title");
  return fingerprint(made, inventory ? ["layer", "column", inventory] : network);
}

/** Whether the result on screen is not of the study as it stands. */
export function isStale() {
  const { shown } = study;
  if (shown.order.command === "check") return fingerprint(shown) !== fingerprint(present());
  // A table or a ShakeMap may use files that no setting names, so any new file counts.
  const whole = ({ order: { settings, marks }, files }) =>
    JSON.stringify([
      Object.entries(settings).sort(),
      marks.map(({ kind, id, state }) => [kind, id, state]).sort(),
      Object.entries(files).sort(),
    ]);
  return whole(shown) !== whole(present());
}
