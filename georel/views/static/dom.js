// Builds elements. Strings always become text nodes, so users' text is never read as markup.

export const byId = (id) => document.getElementById(id);

/** An element from "tag.class", its properties, and children; empty children are left out. */
export function el(selector, { style, ...properties } = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes);
  Object.assign(element.style, style);
  element.append(...children.filter(Boolean));
  return element;
}

/** A two-column list of [label, value] pairs. */
export function pairs(rows) {
  return el(
    "dl",
    {},
    ...rows.map(([label, value]) => el("div", {}, el("dt", {}, label), el("dd", {}, value))),
  );
}

/** Give an element a button for each set of properties. Those it has stay, and keep the focus. */
export function setButtons(parent, each) {
  while (parent.children.length > each.length) parent.lastChild.remove();
  each.forEach((own, i) =>
    Object.assign(parent.children[i] ?? parent.appendChild(el("button")), own),
  );
}

export function toggle(checked, onChange, ...children) {
  const box = el("input", { type: "checkbox", checked, onchange: () => onChange(box.checked) });
  return el("label.toggle", {}, box, ...children);
}
