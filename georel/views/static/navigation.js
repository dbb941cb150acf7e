// Moves the map: the first view, the zoom buttons, and travel to a thing chosen from a list.

import { byId } from "./dom.js";
import { boundsOf } from "./geometry.js";

const narrow = matchMedia("(max-width: 760px)");

export function connectNavigation(map, state) {
  const whole = boundsOf(state.data.links);
  const showAll = () =>
    map.fitBounds(whole, { ...clearOfLegend(map, whole), maxZoom: 19, animate: false });
  map.setMinZoom(1).setMaxZoom(22).invalidateSize();
  showAll();
  map.attributionControl.setPrefix(false);
  L.control.scale({ position: "bottomright" }).addTo(map);
  map.getContainer().ariaLabel =
    "Map. Arrow keys pan, plus and minus zoom, Enter selects what is in the middle.";
  byId("zoom-in").onclick = () => map.zoomIn();
  byId("zoom-out").onclick = () => map.zoomOut();
  byId("zoom-all").onclick = showAll;
  // A notebook may lay the page out while it is hidden and has no size.
  map.on("resize", ({ oldSize }) => (oldSize.x && oldSize.y) || showAll());
  state.on(
    "select",
    ({ travel }) => travel && travelTo(map, state.selected, map.getBoundsZoom(whole)),
  );
}

/** Padding that keeps the network above the legend or beside it, whichever shows it larger. */
function clearOfLegend(map, bounds) {
  const { offsetWidth, offsetHeight } = byId("legend");
  const above = { paddingTopLeft: [24, 74], paddingBottomRight: [24, offsetHeight + 28] };
  const beside = { paddingTopLeft: [offsetWidth + 24, 44], paddingBottomRight: [56, 28] };
  const zoom = (padding) =>
    map.getBoundsZoom(
      bounds,
      false,
      L.point(padding.paddingTopLeft).add(padding.paddingBottomRight),
    );
  return narrow.matches || zoom(above) > zoom(beside) ? above : beside;
}

function travelTo(map, { layer, row }, wholeZoom) {
  const { table } = layer;
  if (!table.first && table.missing[row]) return;
  const bounds = table.first
    ? boundsOf(table, table.first[row], table.first[row + 1])
    : boundsOf(table, row, row + 1);
  const close = layer.key === "findings" ? 18 : Math.min(wholeZoom + 3, 18);
  const card = byId("details");
  const covered = narrow.matches ? [40, card.offsetHeight + 30] : [card.offsetWidth + 80, 60];
  const maxZoom = Math.max(map.getZoom(), close);
  map.fitBounds(bounds, { paddingTopLeft: [40, 60], paddingBottomRight: covered, maxZoom });
  if (narrow.matches) scrollTo(0, 0);
}
