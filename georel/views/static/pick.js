// Finds what is under the pointer, or under the middle of the map for the keyboard.

import { byId, el } from "./dom.js";
import { middleOf } from "./geometry.js";
import { describe } from "./layers.js";

const REACH = matchMedia("(pointer: coarse)").matches ? 16 : 7;

export function connectPointer(map, drawing, state) {
  const choose = (point) => {
    state.fire("point", { latlng: map.containerPointToLatLng(point) });
    if (state.placing) return;
    const [thing = null, ...nearby] = thingsAt(drawing, point);
    state.select(thing, { nearby: nearby.slice(0, 4) });
  };
  map.on("click", ({ containerPoint }) => choose(containerPoint));
  map.on(
    "keypress",
    ({ originalEvent }) => originalEvent.key === "Enter" && choose(map.getSize().divideBy(2)),
  );
  let ringed;
  state.on("ring select", ({ thing }) => showRing(drawing.view, (ringed = thing)));
  map.on("movestart", () => showRing());
  drawing.on("drawn", () => showRing(drawing.view, ringed));
  map.on("mouseout movestart click", () => (byId("tip").hidden = true));
  map.on("mousemove", ({ containerPoint, originalEvent }) => {
    if (!originalEvent.buttons && !state.placing)
      showTip(map, state, thingsAt(drawing, containerPoint)[0], containerPoint);
  });
}

function showRing(view, thing) {
  const ring = byId("ring");
  ring.hidden = !thing;
  if (!thing) return;
  const [x, y] = middleOf(thing.layer.table, thing.row);
  ring.hidden = Number.isNaN(x);
  Object.assign(ring.style, { left: `${view.px(x)}px`, top: `${view.py(y)}px` });
}

function showTip(map, state, thing, { x, y }) {
  const tip = byId("tip");
  tip.hidden = !thing;
  map.getContainer().style.cursor = thing ? "pointer" : "";
  if (!thing) return;
  tip.replaceChildren(describe(thing).title, el("b", {}, state.reading(thing).text));
  tip.style.left = `${Math.min(x + 14, map.getSize().x - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.max(y - 32, 4)}px`;
}

/** The drawn things within reach of a point, nearest first. A symbol beats the line beneath it. */
function thingsAt({ scene, view }, point) {
  const x = view.left + point.x / view.scale,
    y = view.top + point.y / view.scale;
  const found = [];
  for (const { layer, groups, radius } of scene) {
    const { table } = layer;
    const reach = (REACH + radius) / view.scale;
    for (const rows of groups) {
      for (const row of rows) {
        const gap = table.box
          ? gapToLink(table, row, x, y, reach)
          : Math.hypot(table.x[row] - x, table.y[row] - y);
        if (gap > reach) continue;
        const pixels = gap * view.scale - radius;
        found.push({ layer, row, rank: pixels < 0 ? pixels - radius : pixels });
      }
    }
  }
  return found.reverse().sort((a, b) => a.rank - b.rank);
}

function gapToLink({ x, y, first, box }, row, atX, atY, reach) {
  const at = 4 * row;
  if (atX < box[at] - reach || atX > box[at + 2] + reach) return Infinity;
  if (atY < box[at + 1] - reach || atY > box[at + 3] + reach) return Infinity;
  const vertex = (v) => L.point(x[v] - atX, y[v] - atY);
  let gap = Infinity;
  for (let v = first[row] + 1; v < first[row + 1]; v++) {
    gap = Math.min(gap, L.LineUtil.pointToSegmentDistance(L.point(0, 0), vertex(v - 1), vertex(v)));
  }
  return gap;
}
