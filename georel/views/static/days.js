// The slider through the days of recovery, under bars of what is still cut off.

import { byId, el } from "./dom.js";
import { figure } from "./format.js";

const MOST_DAY_LABELS = 9;

export function connectDays(state) {
  const slider = byId("day");
  slider.oninput = () => state.choose({ day: +slider.value });
  state.on("scenario", () => showDays(state));
  showDays(state);
}

function showDays(state) {
  const days = state.outset?.days ?? [],
    chosen = state.choice.day;
  byId("days").hidden = days.length < 2;
  if (days.length < 2) return;
  const cutOff = ({ loss, unit }) => (loss === null ? "" : `${figure(loss)} ${unit} cut off`);
  const highest = Math.max(...days.map(({ loss }) => loss)) || 1;
  const every = Math.ceil(days.length / MOST_DAY_LABELS);
  byId("day-name").textContent = `Day ${days[chosen].day}`;
  byId("day-loss").textContent = cutOff(days[chosen]);
  byId("day-bars").replaceChildren(
    ...days.map((one, day) =>
      el(
        day === chosen ? "div.on" : "div",
        { title: `Day ${one.day}: ${cutOff(one)}`, onclick: () => state.choose({ day }) },
        el("i", { style: { height: `calc(${one.loss / highest} * (100% - 18px))` } }),
        el("span", {}, day % every ? "" : String(one.day)),
      ),
    ),
  );
  byId("days").style.setProperty("--days", days.length);
  Object.assign(byId("day"), {
    max: days.length - 1,
    value: chosen,
    ariaValueText: `Day ${days[chosen].day}, ${cutOff(days[chosen])}`,
  });
}
