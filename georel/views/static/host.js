// Talks to a page of the same origin that shows the map in a frame, as `georel serve` does.

import { describe, identify, thingNamed } from "./layers.js";

export function connectHost(map, state) {
  if (parent === window) return;
  const tell = (georel, more) => parent.postMessage({ georel, ...more }, "/");
  const place = ({ lng, lat }) => ({ lon: lng, lat });
  map.on("moveend", () => tell("view", { ...place(map.getCenter()), zoom: map.getZoom() }));
  state.on("point", ({ latlng }) => tell("click", place(latlng.wrap())));
  state.on("select", () => {
    const thing = state.selected;
    const nothing = { kind: null, id: null, title: null };
    tell("select", thing ? { ...identify(state, thing), title: describe(thing).title } : nothing);
  });
  addEventListener("message", ({ source, origin, data }) => {
    if (source === parent && origin === window.origin && data?.georel === "show")
      obey(map, state, data);
  });
  tell("ready");
}

function obey(map, state, { panel, view, markers, placing, select }) {
  if (panel !== undefined) {
    document.body.classList.toggle("no-panel", !panel);
    map.invalidateSize();
  }
  if (view) map.setView([view.lat, view.lon], view.zoom, { animate: false });
  if (markers) state.setMarkers(markers);
  if (placing !== undefined) {
    state.placing = placing;
    map.getContainer().classList.toggle("placing", placing);
  }
  if (select !== undefined) state.select(select && thingNamed(state, select));
}
