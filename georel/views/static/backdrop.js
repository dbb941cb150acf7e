// What gives a sense of place with no base map: a graticule, the rupture and names.

import { toLatLng, worldX, worldY } from "./geometry.js";
import { INK } from "./state.js";
import { word } from "./unpack.js";

export const RUPTURE = "#8a6d5c";
const GRID_STEPS = [1e-4, 1e-3, 0.01, 0.1, 1, 10].flatMap((step) => [step, 2 * step, 5 * step]);
const MOST_LABELS = 40;

function write(pen, text, x, y, colour) {
  pen.lineJoin = "round";
  pen.lineWidth = 3.5;
  pen.strokeStyle = "#f6f7f5e6";
  pen.strokeText(text, x, y);
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

function setFont(pen, style, align) {
  pen.font = `${style} ${getComputedStyle(document.body).fontFamily}`;
  pen.textAlign = align;
  pen.textBaseline = "middle";
}

export function paintGraticule(pen, view) {
  const step = GRID_STEPS.find((degrees) => (degrees / 360) * view.scale > 110) ?? 90;
  const digits = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const name = (value, sides) => `${Math.abs(value).toFixed(digits)}°${sides[+(value < 0)]}`;
  const northWest = toLatLng(view.left, view.top), southEast = toLatLng(view.right, view.bottom);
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

/** Name the sources and then the customers, where there are few enough and a name has room. */
export function paintNames(pen, view, scene) {
  const taken = [];
  for (const [key, style, colour] of [["sources", "600 12px", INK], ["customers", "11px", "#4b5663"]]) {
    const part = scene.find(({ layer }) => layer.key === key);
    if (!part || part.total > MOST_LABELS) continue;
    setFont(pen, style, "left");
    const { table } = part.layer;
    for (const row of part.groups.flat().reverse()) {
      const name = word(table.name, row);
      const text = name.length > 36 ? `${name.slice(0, 35)}…` : name;
      const { width } = pen.measureText(text);
      const x = view.px(table.x[row]), y = view.py(table.y[row]), gap = part.radius + 5;
      const box = [x + gap, x - gap - width]
        .map((left) => L.bounds([left - 3, y - 9], [left + width + 3, y + 9]))
        .find((box) => box.min.x > 0 && box.max.x < view.width && !taken.some((other) => other.intersects(box)));
      if (!text || !box) continue;
      taken.push(box);
      write(pen, text, box.min.x + 3, y, colour);
    }
  }
}
