// Moves the map: the first view, the zoom buttons, and travel to a thing chosen from a list.

import { byId } from "./dom.js";
import { boundsOf, boxOf } from "./geometry.js";

const narrow = matchMedia("(max-width: 760px)");

export function connectNavigation(map, state) {
  const whole = boundsOf(state.data.links.whole);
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
    ({ travel }) => travel && travelTo(map, [state.selected], map.getBoundsZoom(whole)),
  );
  state.on("frame", ({ things }) => travelTo(map, things, map.getBoundsZoom(whole)));
}

/** The height that the days of recovery take from the top of the map. */
const belowDays = () =>
  byId("days").hidden ? 0 : byId("days").offsetTop + byId("days").offsetHeight;

/** Padding that keeps some bounds above the legend or beside it, whichever shows them larger. */
function clearOfLegend(map, bounds, right = 56) {
  const { offsetWidth, offsetHeight } = byId("legend");
  const top = (least) => Math.max(least, belowDays() + 20);
  const above = {
    paddingTopLeft: [24, top(74)],
    paddingBottomRight: [narrow.matches ? 24 : right, offsetHeight + 28],
  };
  const beside = { paddingTopLeft: [offsetWidth + 44, top(44)], paddingBottomRight: [right, 36] };
  const zoom = (padding) =>
    map.getBoundsZoom(
      bounds,
      false,
      L.point(padding.paddingTopLeft).add(padding.paddingBottomRight),
    );
  return narrow.matches || zoom(above) > zoom(beside) ? above : beside;
}

/** Show some things, clear of the cards. */
function travelTo(map, things, wholeZoom) {
  const each = things
    .filter(({ layer: { table }, row }) => table.first || !table.missing[row])
    .map(({ layer: { table }, row }) =>
      table.first
        ? boundsOf(boxOf(table, table.first[row], table.first[row + 1]))
        : boundsOf(boxOf(table, row, row + 1)),
    );
  if (!each.length) return;
  const bounds = each.reduce((all, one) => all.extend(one));
  const close = things[0].layer.key === "findings" ? 18 : Math.min(wholeZoom + 2, 18);
  const card = byId("details");
  const padding = narrow.matches
    ? {
        paddingTopLeft: [40, Math.max(70, belowDays() + 20)],
        paddingBottomRight: [40, card.offsetHeight + 20],
      }
    : clearOfLegend(map, bounds, card.offsetWidth + 100);
  map.fitBounds(bounds, { ...padding, maxZoom: Math.max(map.getZoom(), close) });
  if (narrow.matches) scrollTo(0, 0);
}
