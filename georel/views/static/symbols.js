// The shapes of points, on the map and in the legend.

import { el } from "./dom.js";

/** The corners of a shape with so many arms, whose outline in one arm is [[angle, radius], ...]. */
function arms(count, outline) {
  return Array.from({ length: count }, (_, arm) => (2 * Math.PI * arm) / count).flatMap((turn) =>
    outline.map(([angle, r]) => [r * Math.sin(turn + angle), -r * Math.cos(turn + angle)]),
  );
}

const CORNERS = {
  star: arms(5, [
    [0, 1.1],
    [Math.PI / 5, 0.48],
  ]),
  cross: arms(4, [
    [0, 0.34],
    [0.55, 1.05],
    [1.02, 1.05],
  ]),
  diamond: [
    [0, -1],
    [1, 0],
    [0, 1],
    [-1, 0],
  ],
  square: [
    [-0.8, -0.8],
    [0.8, -0.8],
    [0.8, 0.8],
    [-0.8, 0.8],
  ],
  triangle: [
    [0, -1.1],
    [1, 0.7],
    [-1, 0.7],
  ],
};

export function drawSymbol(pen, shape, x, y, radius, colour) {
  pen.beginPath();
  if (CORNERS[shape]) {
    for (const [dx, dy] of CORNERS[shape]) pen.lineTo(x + dx * radius, y + dy * radius);
    pen.closePath();
  } else {
    pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
  if (shape === "ring") {
    pen.strokeStyle = colour;
    pen.lineWidth = Math.max(1, radius / 3);
    pen.stroke();
    return;
  }
  if (radius > 2) {
    pen.strokeStyle = "#fff";
    pen.lineWidth = Math.min(3, radius / 2);
    pen.stroke();
  }
  pen.fillStyle = colour;
  pen.fill();
}

/** A small picture of a shape, or of a "line" or "dashes". */
export function swatch(shape, colour) {
  const canvas = el("canvas.swatch", { width: 48, height: 48 });
  const pen = canvas.getContext("2d");
  pen.scale(3, 3);
  if (shape === "line" || shape === "dashes") {
    pen.fillStyle = colour;
    pen.fillRect(1, 6.5, 14, 3);
    if (shape === "dashes") [4.5, 9.5].forEach((x) => pen.clearRect(x, 0, 2, 16));
  } else {
    drawSymbol(pen, shape, 8, 8, shape === "circle" ? 4 : 5.5, colour);
  }
  return canvas;
}
