// Puts the page together on the Leaflet map that folium made.

import { NetworkCanvas } from "./canvas.js";
import { connectDays } from "./days.js";
import { connectDetails } from "./details.js";
import { byId } from "./dom.js";
import { connectHost } from "./host.js";
import { connectLegend } from "./legend.js";
import { connectFindings } from "./lists.js";
import { connectNavigation } from "./navigation.js";
import { connectPanel } from "./panel.js";
import { connectPointer } from "./pick.js";
import { connectRanking } from "./ranking.js";
import { connectSearch } from "./search.js";
import { State } from "./state.js";
import { unpack } from "./unpack.js";

export async function start(map) {
  if (!window.DecompressionStream) {
    byId("title").textContent = "This map needs a browser from 2023 or later.";
    return;
  }
  const state = new State(await unpack(byId("georel-data").textContent));
  connectPanel(state);
  const drawing = new NetworkCanvas(state);
  connectLegend(map, drawing, state);
  connectDays(state);
  connectDetails(state);
  connectSearch(state);
  connectNavigation(map, state);
  drawing.addTo(map);
  connectPointer(map, drawing, state);
  connectFindings(drawing, state);
  if (!state.check) connectRanking(drawing, state);
  document.body.classList.add("ready");
  connectHost(map, state);
}
