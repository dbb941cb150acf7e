// Draws the network, worst colour last.

import { paintHairlines } from "./hairlines.js";
import { INK } from "./state.js";
import { drawSymbol } from "./symbols.js";

/** With more links than this on screen, lines are one pixel wide, which is many times faster. */
const HAIRLINE_LINKS = 25000;
const MOST_SYMBOLS = 20000;
const SMALLEST = { sources: 0.7, findings: 0.45, components: 0.45 };
const LEAST_ROOM_ON_TOP = 38;
const LINKS_PER_STROKE = 64;

/** Draw the layers, and give what is on screen: each layer's rows by colour and symbol size. */
export function paintNetwork(pen, view, state) {
  const scene = [];
  let crowd = 0;
  for (const layer of Object.values(state.layers)) {
    if (state.hidden.has(layer.key) || (layer.key === "nodes" && crowd > MOST_SYMBOLS)) continue;
    scene.push(onScreen(layer, view, state));
    crowd = Math.max(crowd, scene.at(-1).total);
  }
  const aboutNodes = state.check || state.measure.ofNodes;
  // A crowd of bridges would hide the colours of the roads that they carry, so it goes beneath.
  const height = ({ layer, total }) =>
    layer.key !== "components" ? 0 : !aboutNodes ? 1 : -(room(view, total) < LEAST_ROOM_ON_TOP);
  scene.sort((a, b) => height(a) - height(b));
  for (const part of scene) {
    if (part.layer.key === "links") paintLinks(pen, view, part, state.data.networks);
    else
      paintPoints(pen, view, part, part.layer.key === "nodes" ? crowd : part.total, state.measure);
  }
  return scene;
}

function onScreen(layer, view, state) {
  const palette = state.palette(layer);
  const groups = palette.colours.map(() => []);
  for (const row of layer.rows)
    if (view.shows(layer.table, row)) groups[palette.of(row)]?.push(row);
  return {
    layer,
    palette,
    groups,
    radius: 0,
    total: groups.reduce((sum, rows) => sum + rows.length, 0),
  };
}

/** The side of the square that each of so many things would have to itself, in pixels. */
const room = (view, things) => Math.sqrt((view.width * view.height) / Math.max(things, 1));
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

function paintLinks(pen, view, { layer: { table }, palette, groups, total }, networks) {
  if (total > HAIRLINE_LINKS) return paintHairlines(pen, view, table, groups, palette.colours);
  const width = clamp(Math.sqrt(room(view, total)) / 2.9, 1.5, networks ? 2.4 : 3);
  pen.lineJoin = "round";
  groups.forEach((rows, index) => {
    const dashed = index === palette.dry;
    const weight = index < palette.firstLevel ? 0.9 : 0.9 + 0.08 * (index - palette.firstLevel);
    pen.strokeStyle = palette.colours[index];
    pen.lineCap = dashed ? "butt" : "round";
    pen.setLineDash(dashed ? [2.5 * width, 1.2 * width] : []);
    for (const trunk of [0, 1]) {
      const alike = rows.filter((row) => table.trunk[row] === trunk);
      pen.lineWidth = width * weight + 1.6 * trunk;
      strokeLinks(pen, view, table, alike);
    }
  });
  pen.setLineDash([]);
  const arrowed = view.zoom < 14 ? networks?.dependency : table.directed;
  if (!arrowed) return;
  pen.beginPath();
  for (const row of groups.flat()) if (arrowed[row]) traceArrows(pen, view, table, row);
  restroke(pen, ["#fff", 3], [INK, 1.3]);
}

/** Stroke the path once for each [colour, width]. */
export function restroke(pen, ...strokes) {
  for (const stroke of strokes) {
    [pen.strokeStyle, pen.lineWidth] = stroke;
    pen.stroke();
  }
}

function strokeLinks(pen, view, links, rows) {
  for (let start = 0; start < rows.length; start += LINKS_PER_STROKE) {
    pen.beginPath();
    for (const row of rows.slice(start, start + LINKS_PER_STROKE)) traceLink(pen, view, links, row);
    pen.stroke();
  }
}

/** Add a link to the path, less the vertices that are within a pixel of the one before. */
export function traceLink(pen, view, { x, y, first }, row) {
  const last = first[row + 1] - 1;
  let penX = view.px(x[first[row]]),
    penY = view.py(y[first[row]]);
  pen.moveTo(penX, penY);
  for (let v = first[row] + 1; v <= last; v++) {
    const nextX = view.px(x[v]),
      nextY = view.py(y[v]);
    if (v < last && Math.abs(nextX - penX) + Math.abs(nextY - penY) < 1.5) continue;
    pen.lineTo((penX = nextX), (penY = nextY));
  }
}

function traceArrows(pen, view, { x, y, first }, row) {
  let next = 22;
  for (let v = first[row] + 1; v < first[row + 1]; v++) {
    const fromX = view.px(x[v - 1]),
      fromY = view.py(y[v - 1]);
    const dx = view.px(x[v]) - fromX,
      dy = view.py(y[v]) - fromY;
    const length = Math.hypot(dx, dy);
    const ux = dx / length,
      uy = dy / length;
    for (; next < length; next += 130) {
      const tipX = fromX + ux * next,
        tipY = fromY + uy * next;
      if (tipX < 0 || tipY < 0 || tipX > view.width || tipY > view.height) continue;
      pen.moveTo(tipX - 5 * ux - 3.5 * uy, tipY - 5 * uy + 3.5 * ux);
      pen.lineTo(tipX, tipY);
      pen.lineTo(tipX - 5 * ux + 3.5 * uy, tipY - 5 * uy - 3.5 * ux);
    }
    next -= length;
  }
}

/** Symbols shrink as they crowd. Nodes that would only blot out their links wait for a zoom. */
function paintPoints(pen, view, part, crowd, measure) {
  const { layer, palette, groups } = part;
  const nodes = layer.key === "nodes";
  if (nodes && crowd > MOST_SYMBOLS) {
    part.groups = [];
    return;
  }
  const share = room(view, crowd) / (nodes ? 50 : 110);
  part.radius = layer.size * clamp(share, SMALLEST[layer.key] ?? 0.35, 1);
  const graded = layer.key === "components" && measure && !measure.ofNodes;
  pen.lineJoin = "round";
  groups.forEach((rows, index) => {
    pen.fillStyle = palette.colours[index];
    // Where components are the subject, the worse are larger too.
    const level = Math.abs(Math.max(index - palette.firstLevel, 0) - (measure?.neutral ?? 0));
    const radius = graded ? 0.65 * part.radius + 0.9 * level : part.radius;
    for (const row of rows) {
      const x = view.px(layer.table.x[row]),
        y = view.py(layer.table.y[row]);
      if (crowd > MOST_SYMBOLS) pen.fillRect(x - 1, y - 1, 2, 2);
      else drawSymbol(pen, layer.shape, x, y, radius, palette.colours[index]);
    }
  });
}
