// The Leaflet layer that holds the drawing, and keeps it in step with the map and the state.

import { paintGraticule, paintMarkers, paintNames, paintRupture } from "./backdrop.js";
import { View } from "./geometry.js";
import { paintHeat } from "./heat.js";
import { paintCuts, paintSelection } from "./highlight.js";
import { paintNetwork } from "./paint.js";
import { surfacesOf } from "./surfaces.js";

/** With more on screen than this, a drag slides the last drawing and redraws only at its end. */
const LIVE_THINGS = 15000;

export class NetworkCanvas extends L.Layer {
  constructor(state) {
    super();
    this.state = state;
    this.scene = [];
    const [left, top, right, bottom] = state.data.links.whole;
    this.extent = Math.max(right - left, bottom - top);
    this.canvas = L.DomUtil.create("canvas", "network leaflet-zoom-animated");
    state.on("style select cuts", () => this.drawSoon());
  }

  onAdd(map) {
    this.map = map;
    map.getPane("overlayPane").prepend(this.canvas);
    this.draw();
  }

  getEvents() {
    return {
      drag: () => this.scene.every(({ total }) => total < LIVE_THINGS) && this.drawSoon(),
      moveend: () => this.drawSoon(),
      zoom: () => this.stretch(this.map.getCenter(), this.map.getZoom()),
      zoomanim: ({ center, zoom }) => this.stretch(center, zoom),
    };
  }

  /** Scale the last drawing to a zoom that is under way. */
  stretch(center, zoom) {
    const { map, view } = this;
    const scale = 2 ** (zoom - view.zoom);
    const corner = L.point(view.left, view.top).multiplyBy(view.scale * scale);
    const onScreen = corner.subtract(map.project(center, zoom)).add(map.getSize().divideBy(2));
    L.DomUtil.setTransform(this.canvas, map.containerPointToLayerPoint(onScreen), scale);
  }

  drawSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  draw() {
    const { canvas, map, state } = this;
    const view = (this.view = new View(map));
    canvas.width = Math.round(view.width * devicePixelRatio);
    canvas.height = Math.round(view.height * devicePixelRatio);
    Object.assign(canvas.style, { width: `${view.width}px`, height: `${view.height}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const surface = surfacesOf(state).find(({ key }) => key === state.surface);
    this.heat = surface && paintHeat(pen, view, surface, this.extent);
    paintGraticule(pen, view);
    const ruptured = state.scenario?.first && !state.hidden.has("rupture");
    if (ruptured) paintRupture(pen, view, state.data.rupture);
    this.scene = paintNetwork(pen, view, state);
    paintNames(pen, view, this.scene, state.measure);
    if (state.cuts.length) paintCuts(pen, view, state);
    if (state.selected) paintSelection(pen, view, state);
    paintMarkers(pen, view, state.markers);
    this.fire("drawn");
  }
}
