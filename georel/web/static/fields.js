// A control for each setting, made from its declaration.

import { el } from "./dom.js";
import { isMainFile, pickFiles } from "./files.js";
import { fileAndLayer, study, watch } from "./study.js";
import { edit } from "./work.js";

const LABELS = {
  layer: "Lines",
  sources: "Source file",
  source: "Placed sources",
  observed: "File of reports",
  crs: "Coordinate system",
  column: "Columns",
  pga: "PGA",
  sweep: "PGAs",
  shakemap: "ShakeMap",
  shakemap_factor: "ShakeMap factor",
  vs30: "Vs30",
  gmf: "Fields",
  gmf_sites: "Sites of the fields",
  gmf_count: "Number of fields",
  scm_form: "SCM form",
};
const UNITS = { METRES: "m", KM: "km", DEGREES: "°", SECONDS: "s", GIGABYTES: "GB", G: "g" };
const HOLDS_SEVERAL = /\.(gpkg|zip|kmz|xlsx|xlsm)$/i;
const ADD = "/";

const capital = (text) => text[0].toUpperCase() + text.slice(1);
export const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
export const labelOf = (name) => LABELS[name] ?? capital(name.replaceAll("_", " "));
export const idOf = (name) => `set-${name}`;

/** A setting's label and control. One that has a value is never hidden, since it would be sent. */
export function field(name, { when = () => true, hint = true } = {}) {
  const declared = study.form.fields[name];
  const row = labelled(labelOf(name), UNITS[declared.form], idOf(name), control(name, declared));
  if (hint) row.append(el("p.hint", {}, declared.text.replaceAll("`", "")));
  else row.title = declared.text;
  watch(() => (row.hidden = !(name in study.settings || when())));
  return row;
}

export function labelled(label, unit, id, control) {
  const caption = el("label", { htmlFor: id }, label, unit && el("small", {}, ` (${unit})`));
  return el("div.field", {}, caption, control);
}

function control(name, { form, choices, repeats, default: usual }) {
  const id = idOf(name);
  const read = () => study.settings[name] ?? "";
  const write = (value) => edit({ [name]: value });
  if (form === "FILE") return fileControl(id, read, write);
  if (name === "rupture") return fileControl(id, read, write, study.form.ruptures);
  if (typeof usual === "boolean") {
    const box = el("input", { id, type: "checkbox", onchange: () => write(box.checked) });
    watch(() => (box.checked = read() === true || read() === "true"));
    return box;
  }
  if (choices.length) {
    const others = choices.filter((choice) => choice !== usual).map((choice) => [choice, choice]);
    const current = () => (read() === usual ? "" : read());
    return menu(id, () => [["", usual ?? "automatic"], ...others], current, write);
  }
  const placeholder = usual ?? (form in UNITS || form === "N" ? "" : form.toLowerCase());
  if (!repeats) return bound(el("input", { id, placeholder }), read, write);
  return bound(
    el("textarea", { id, rows: 2, placeholder: `${placeholder}\none on each line` }),
    () => [read()].flat().join("\n"),
    (text) => write(text.split("\n").flatMap((line) => line.trim() || [])),
  );
}

/** Tie a box of text to a value. What is being typed is left alone until that value changes. */
export function bound(input, read, write) {
  let last;
  Object.assign(input, { spellcheck: false, onchange: () => write(input.value.trim()) });
  watch(() => read() !== last && (input.value = last = read()));
  return input;
}

/** A list of [value, words] to choose from, and the present value even if it is none of them. */
export function menu(id, options, read, write, odd = (value) => value) {
  const select = el("select", { id, onchange: () => write(select.value) });
  const all = () =>
    options().some(([value]) => value === read())
      ? options()
      : [...options(), [read(), odd(read())]];
  listOf(select, all, ([value, words]) => el("option", { value }, words));
  watch(() => {
    select.value = read();
    select.classList.toggle("unset", !read());
  });
  return select;
}

function fileControl(id, read, write, builtIn = []) {
  const file = () => fileAndLayer(read())[0];
  const options = () => [
    ["", "none"],
    ...[...builtIn, ...Object.keys(study.server.files).filter(isMainFile).sort()].map((n) => [
      n,
      n,
    ]),
    [ADD, "Add a file…"],
  ];
  const choose = (value) => {
    if (value !== ADD) return write(value);
    select.value = file();
    pickFiles(write);
  };
  const select = menu(id, options, file, choose, (name) => `${name} (not added)`);
  const layer = bound(
    el("input", { ariaLabel: "Layer or sheet", placeholder: "layer or sheet, if it has several" }),
    () => fileAndLayer(read())[1],
    (text) => write(file() + (/^\||^$/.test(text) ? text : `|layername=${text}`)),
  );
  watch(() => (layer.hidden = !HOLDS_SEVERAL.test(file()) && read() === file()));
  return el("div.stack", {}, select, layer);
}

/** Keep an element's children in step with some data. They keep their focus while that stays. */
export function listOf(parent, read, draw) {
  let last;
  watch(() => {
    const rows = read();
    if (JSON.stringify(rows) === last) return;
    last = JSON.stringify(rows);
    parent.replaceChildren(...rows.map(draw));
  });
  return parent;
}

/** A row of a list, with a button that removes it. */
export function item(text, note, onclick) {
  const remove = el("button.remove", { ariaLabel: `Remove ${text}`, onclick }, "×");
  return el("li", {}, el("span", { title: text }, text), note && el("small", {}, note), remove);
}

/** Buttons of which at most one is down, from [value, words]. */
export function choice(options, read, write) {
  const buttons = options.map(([value, words]) =>
    el("button", { onclick: () => write(value) }, words),
  );
  watch(() => buttons.forEach((one, i) => (one.ariaPressed = options[i][0] === read())));
  return el("div.choice", { role: "group" }, ...buttons);
}
