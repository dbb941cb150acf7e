// The side panel: title, scenario, headline figures and tabs.

import { byId, el, pairs } from "./dom.js";
import { count } from "./format.js";

export function connectPanel(state) {
  const { data } = state;
  for (const key of ["heading", "earthquake", "caveat"]) byId(key).textContent = data[key];
  // A file's name has no spaces, so it may break after its separators.
  const parts = data.title.split(/(?<=_)/).flatMap((part) => [part, el("wbr")]);
  byId("title").replaceChildren(...parts);
  if (data.scenarios.length > 1) {
    byId("earthquake").hidden = true;
    connectScenarios(state);
  }
  state.on("scenario", () => showFigures(state));
  showFigures(state);
  byId("warnings").append(...data.warnings.map((text) => el("p", {}, text)));
  for (const { title, rows } of data.record) {
    const body = rows[0].length > 1 ? [pairs(rows)] : rows.map(([text]) => el("p", {}, text));
    byId("record").append(el("h3", {}, title), ...body);
  }
  connectTabs(
    state,
    [
      !state.check && ["worst", "Ranking"],
      data.findings.count && ["findings", "Findings", data.findings.count],
      data.warnings.length && ["warnings", "Warnings", data.warnings.length],
      ["record", state.check ? "Tally" : "Record"],
    ].filter(Boolean),
  );
}

function connectScenarios(state) {
  const [shown, other] = [byId("scenario"), byId("other")];
  const options = () => state.data.scenarios.map(({ name }) => el("option", {}, name));
  byId("scenario-choice").hidden = false;
  shown.append(...options());
  other.append(el("option", {}, "nothing"), ...options());
  const choose = (measureKey) => {
    const scenario = shown.selectedIndex;
    // Showing the scenario that was the other swaps the two.
    if (other.selectedIndex === scenario + 1) other.selectedIndex = state.choice.scenario + 1;
    [...other.options].forEach((option, i) => (option.disabled = i === scenario + 1));
    state.choose({ scenario, other: other.selectedIndex - 1, day: 0 }, measureKey);
  };
  shown.onchange = () => choose();
  other.onchange = () => choose("change");
  other.options[1].disabled = true;
}

function showFigures({ scenario, other, data }) {
  const figures = (scenario ?? data).figures.map(({ value, label, note }) => {
    const rival = other?.figures.find((figure) => figure.label === label);
    return el(
      "div",
      {},
      el("strong", {}, value),
      el(
        "span",
        {},
        label + (scenario?.day && label.endsWith("average") ? `, on day ${scenario.day}` : ""),
      ),
      el("small", {}, note),
      rival && el("small.rival", {}, `against ${rival.value}`),
    );
  });
  byId("figures").replaceChildren(...figures);
}

function connectTabs(state, tabs) {
  const open = (chosen) => {
    tabs.forEach(([id], i) => {
      byId(id).hidden = i !== chosen;
      Object.assign(buttons[i], { ariaSelected: i === chosen, tabIndex: i === chosen ? 0 : -1 });
    });
    if (tabs[chosen][0] === "findings") state.setShown(state.hidden, "findings", true);
  };
  const buttons = tabs.map(([id, label, number], i) => {
    const onkeydown = ({ key }) => {
      const next = buttons[i + { ArrowRight: 1, ArrowLeft: -1 }[key]];
      next?.focus();
      next?.click();
    };
    const badge = number && el("span.badge", {}, count(number));
    return el(
      "button",
      { id: `${id}-tab`, role: "tab", onclick: () => open(i), onkeydown },
      label,
      badge,
    );
  });
  byId("tabs").append(...buttons);
  open(0);
}
