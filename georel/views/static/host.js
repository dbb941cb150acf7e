// Talks to a page of the same origin that shows the map in a frame, as `georel serve` does.

import { byId } from "./dom.js";
import { middleOf, toLatLng, worldX, worldY } from "./geometry.js";
import { componentOf, describe, identify, thingNamed } from "./layers.js";

const SNAP_PIXELS = 12;

export function connectHost(map, state) {
  if (parent === window) return;
  const tell = (georel, more) => parent.postMessage({ georel, ...more }, "/");
  map.on("moveend", () => tell("view", { ...hostPlace(map.getCenter()), zoom: map.getZoom() }));
  state.on("point", ({ latlng }) => {
    if (state.placing)
      tell("click", { clicked: hostPlace(latlng.wrap()), onLine: placeOnLine(map, state, latlng) });
  });
  state.on("select", () => tell("select", { thing: state.selected && forHost(state) }));
  addEventListener("keydown", ({ key }) => key === "Escape" && tell("escape"));
  // A file dropped in a frame would replace the whole page, unless its host gets the chance.
  addEventListener("dragenter", ({ dataTransfer }) => {
    if (dataTransfer.types.includes("Files")) tell("drag");
  });
  addEventListener("message", ({ source, origin, data }) => {
    if (source === parent && origin === window.origin && data?.georel === "show") {
      obeyHost(map, state, data);
      tell("shown");
    }
  });
  tell("ready");
}

const hostPlace = ({ lng, lat }) => ({ lon: lng, lat });

/** The nearest place on any link, if it is within a fingertip of a click. */
function placeOnLine(map, { data: { links } }, { lng, lat }) {
  const { x, y, first } = links;
  const click = L.point(worldX(lng), worldY(lat));
  let [best, least] = [null, SNAP_PIXELS / (256 * 2 ** map.getZoom())];
  for (let link = 0; link < links.count; link++) {
    for (let v = first[link] + 1; v < first[link + 1]; v++) {
      const ends = [L.point(x[v - 1], y[v - 1]), L.point(x[v], y[v])];
      const near = L.LineUtil.closestPointOnSegment(click, ...ends);
      if (near.distanceTo(click) < least) [best, least] = [near, near.distanceTo(click)];
    }
  }
  return best && hostPlace(toLatLng(best.x, best.y).wrap());
}

/** The selected thing: its kind, id and title, whether it can fail, and its middle. */
function forHost(state) {
  const thing = state.selected;
  const [x, y] = middleOf(thing.layer.table, thing.row);
  return {
    ...identify(state, thing),
    title: describe(thing).title,
    component: componentOf(thing) >= 0,
    ...(Number.isFinite(x) && hostPlace(toLatLng(x, y).wrap())),
  };
}

/** `view` is a place and a zoom, or "whole". */
function obeyHost(map, state, { panel, view, markers, placing, select }) {
  if (panel !== undefined) {
    document.body.classList.toggle("no-panel", !panel);
    map.invalidateSize();
  }
  if (view === "whole") byId("zoom-all").click();
  else if (view) map.setView([view.lat, view.lon], view.zoom, { animate: false });
  if (markers) state.setMarkers(markers);
  if (placing !== undefined) {
    state.placing = placing;
    map.getContainer().classList.toggle("placing", placing);
  }
  if (select !== undefined) state.select(select && thingNamed(state, select));
}
