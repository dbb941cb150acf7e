// What gives a sense of place with no base map: a graticule, the rupture and names.

import { toLatLng, worldX, worldY } from "./geometry.js";
import { INK } from "./state.js";
import { drawSymbol } from "./symbols.js";
import { word } from "./unpack.js";

export const RUPTURE = "#8a6d5c";
const MARKER = "#1d4f91";
const GRID_STEPS = [1e-4, 1e-3, 0.01, 0.1, 1, 10].flatMap((step) => [step, 2 * step, 5 * step]);
const MOST_SOURCE_NAMES = 40;
const MOST_WORST_NAMES = 6;

function write(pen, text, x, y, colour) {
  pen.lineJoin = "round";
  pen.lineWidth = 3.5;
  pen.strokeStyle = "#f6f7f5e6";
  pen.strokeText(text, x, y);
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

export function setFont(pen, style, align) {
  pen.font = `${style} ${getComputedStyle(document.body).fontFamily}`;
  pen.textAlign = align;
  pen.textBaseline = "middle";
}

export function paintGraticule(pen, view) {
  const step = GRID_STEPS.find((degrees) => (degrees / 360) * view.scale > 110) ?? 90;
  const digits = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const name = (value, sides) => `${Math.abs(value).toFixed(digits)}°${sides[+(value < 0)]}`;
  const northWest = toLatLng(view.left, view.top),
    southEast = toLatLng(view.right, view.bottom);
  const rule = (...box) => {
    pen.fillStyle = "#17212e0f";
    pen.fillRect(...box);
  };
  setFont(pen, "10px", "left");
  for (let lon = Math.ceil(northWest.lng / step) * step; lon < southEast.lng; lon += step) {
    const x = Math.round(view.px(worldX(lon)));
    rule(x, 0, 1, view.height);
    write(pen, name(L.Util.wrapNum(lon, [-180, 180]), "EW"), x + 4, 8, "#737d89");
  }
  setFont(pen, "10px", "right");
  for (let lat = Math.ceil(southEast.lat / step) * step; lat < northWest.lat; lat += step) {
    const y = Math.round(view.py(worldY(lat)));
    rule(0, y, view.width, 1);
    if (y > 140) write(pen, name(lat, "NS"), view.width - 5, y - 7, "#737d89");
  }
}

export function paintRupture(pen, view, planes) {
  pen.fillStyle = `${RUPTURE}14`;
  pen.strokeStyle = RUPTURE;
  pen.lineWidth = 1;
  pen.setLineDash([5, 4]);
  for (const { x, y } of planes) {
    pen.beginPath();
    x.forEach((_, v) => pen.lineTo(view.px(x[v]), view.py(y[v])));
    pen.closePath();
    pen.fill();
    pen.stroke();
  }
  pen.setLineDash([]);
  if (!planes.length) return;
  const { x, y } = planes[0];
  const west = x.indexOf(Math.min(...x));
  setFont(pen, "italic 11px", "right");
  write(pen, "Rupture", view.px(x[west]) - 6, view.py(y[west]), RUPTURE);
}

/** Name the sources, if they are few, and the worst customers or structures, where there is room. */
export function paintNames(pen, view, scene, measure) {
  const structures = measure && !measure.ofNodes;
  const [sources, worst] = ["sources", structures ? "components" : "customers"].map((key) =>
    scene.find(({ layer }) => layer.key === key),
  );
  const taken = [];
  const name = (part, rows, style, colour) => {
    const { table } = part.layer;
    const places = rows.map((row) => L.point(view.px(table.x[row]), view.py(table.y[row])));
    taken.push(...places.map((place) => L.bounds(place.subtract([4, 4]), place.add([4, 4]))));
    setFont(pen, style, "left");
    rows.forEach((row, i) => {
      const text =
        word(table.name, row) || (part === worst && structures ? word(table.id, row) : "");
      writeBeside(pen, view, text, places[i], part.radius + 9, colour, taken);
    });
  };
  if (sources?.total <= MOST_SOURCE_NAMES) name(sources, sources.groups.flat(), "600 12px", INK);
  if (!worst || measure?.group === "Shaking") return;
  const values = measure?.values[worst.layer.source] ?? [];
  // Those that are safe, or no worse, need no attention.
  const rows = worst.groups
    .slice(measure ? worst.palette.firstLevel + (measure.neutral ?? 0) + 1 : 0)
    .flat();
  const first = rows.sort((a, b) => values[b] - values[a]).slice(0, MOST_WORST_NAMES);
  name(worst, first, "11px", "#39434f");
}

export function paintMarkers(pen, view, markers) {
  setFont(pen, "600 12px", "left");
  for (const { lon, lat, shape, label = "" } of markers) {
    const turns = Math.round(view.left - worldX(lon));
    const place = L.point(view.px(worldX(lon) + turns), view.py(worldY(lat)));
    drawSymbol(pen, shape, place.x, place.y, shape === "star" ? 13 : 9, MARKER);
    writeBeside(pen, view, label, place, 16, MARKER, []);
  }
}

function writeBeside(pen, view, name, { x, y }, gap, colour, taken) {
  const text = name.length > 36 ? `${name.slice(0, 35)}…` : name;
  const { width } = pen.measureText(text);
  const box = [
    [x + gap, y],
    [x - gap - width, y - 10],
    [x - gap - width, y + 10],
  ]
    .map(([left, middle]) => L.bounds([left, middle - 8], [left + width, middle + 8]))
    .find(
      (box) =>
        box.min.x > 0 && box.max.x < view.width && !taken.some((other) => other.intersects(box)),
    );
  if (!box) return;
  taken.push(box);
  write(pen, text, box.min.x, box.getCenter().y, colour);
}
