// The heatmap: values smoothed over a grid near the network, in bands of colour; blank elsewhere.

import { toLatLng } from "./geometry.js";
import { paste, pixelOf } from "./hairlines.js";
import { classOf, stepsBelow } from "./measures.js";

/** In cells: how far the colour reaches, how far the kernel does, and its standard deviation. */
const [REACH_CELLS, KERNEL_CELLS, SIGMA] = [7, 9, 2.8];
const DOT = 2;
const EQUATOR_KM = 40075;
const bell = Array.from({ length: 2 * KERNEL_CELLS + 1 }, (_, i) =>
  Math.exp(-0.5 * ((i - KERNEL_CELLS) / SIGMA) ** 2),
);
const bellArea = bell.reduce((a, b) => a + b);

/** Sums of weights and of weighted values, on cells that keep their place as the map pans. */
class HeatGrid {
  constructor(view, cell) {
    const margin = KERNEL_CELLS + 1;
    const corner = (edge) => (Math.floor((edge * view.scale) / cell) - margin) * cell;
    this.cell = cell;
    this.scale = view.scale / cell;
    this.left = corner(view.left) / view.scale;
    this.top = corner(view.top) / view.scale;
    this.columns = Math.ceil(view.width / cell) + 2 * margin + 2;
    this.rows = Math.ceil(view.height / cell) + 2 * margin + 2;
    this.weight = new Float32Array(this.columns * this.rows);
    this.sum = new Float32Array(this.weight.length);
  }

  addToCell(column, row, weight, value) {
    if (!(column >= 0 && row >= 0 && column < this.columns && row < this.rows)) return;
    const at = (row | 0) * this.columns + (column | 0);
    this.weight[at] += weight;
    this.sum[at] += weight * value;
  }

  addPoint({ x, y }, row, value) {
    if (Number.isNaN(value)) return;
    this.addToCell((x[row] - this.left) * this.scale, (y[row] - this.top) * this.scale, 1, value);
  }

  /** A link weighs as much as it is long, so splitting it changes nothing. */
  addLink({ x, y, first }, row, value) {
    if (Number.isNaN(value)) return;
    const { left, top, scale, columns, rows } = this;
    for (let v = first[row] + 1; v < first[row + 1]; v++) {
      const fromX = (x[v - 1] - left) * scale,
        fromY = (y[v - 1] - top) * scale;
      const dx = (x[v] - x[v - 1]) * scale,
        dy = (y[v] - y[v - 1]) * scale;
      const length = Math.sqrt(dx * dx + dy * dy),
        steps = Math.ceil(length);
      // Only the steps within the grid's diagonal of its middle can be on it.
      const nearest = ((columns / 2 - fromX) * dx + (rows / 2 - fromY) * dy) / length;
      const last = Math.min(steps, nearest + columns + rows);
      for (let step = Math.max(0, Math.floor(nearest - columns - rows)); step < last; step++) {
        const share = (step + 0.5) / steps;
        this.addToCell(fromX + share * dx, fromY + share * dy, length / steps, value);
      }
    }
  }

  /** Spread the sums by the kernel, and find each cell's distance from what was added. */
  smooth() {
    const { columns, rows } = this;
    const far = KERNEL_CELLS ** 2;
    this.gap = this.weight.map((weight) => (weight > 0 ? 0 : far));
    for (const [stride, size] of [
      [1, columns],
      [columns, rows],
    ]) {
      const { weight, sum, gap } = this;
      const weights = (this.weight = new Float32Array(gap.length)),
        sums = (this.sum = new Float32Array(gap.length)),
        gaps = (this.gap = new Float32Array(gap.length).fill(far));
      for (let at = 0; at < gap.length; at++) {
        if (!(weight[at] > 0)) continue;
        const place = Math.floor(at / stride) % size;
        const last = Math.min(KERNEL_CELLS, size - 1 - place);
        for (let k = -Math.min(KERNEL_CELLS, place); k <= last; k++) {
          const to = at + k * stride,
            share = bell[k + KERNEL_CELLS] / bellArea;
          weights[to] += share * weight[at];
          sums[to] += share * sum[at];
          if (gap[at] + k * k < gaps[to]) gaps[to] = gap[at] + k * k;
        }
      }
    }
    this.gap = this.gap.map(Math.sqrt);
  }
}

/** Draw a surface over a network of some `extent`, and give it with its `edges` and `reachKm`. */
export function paintHeat(pen, view, surface, extent) {
  // The reach grows with the network's size on screen, but slowly, so a zoom shows more detail.
  const reach = surface.reach * Math.min(2, Math.max(0.5, Math.sqrt((extent * view.scale) / 700)));
  const grid = new HeatGrid(view, reach / REACH_CELLS);
  surface.fill(grid);
  grid.smooth();
  const { lat } = toLatLng(view.left, (view.top + view.bottom) / 2);
  const cellKm = (EQUATOR_KM * Math.cos((lat * Math.PI) / 180)) / grid.scale;
  const values = grid.sum.map((sum, at) => sum / (surface.density ? cellKm ** 2 : grid.weight[at]));
  const edges = surface.edges ?? stepsBelow(values.reduce((a, b) => Math.max(a, b)));
  paste(pen, heatImage(view, grid, values, { ...surface, edges }), DOT);
  return { ...surface, edges, reachKm: cellKm * REACH_CELLS };
}

function heatImage(view, { columns, cell, gap, left, top }, values, surface) {
  const [width, height] = [view.width, view.height].map((side) => Math.ceil(side / DOT) || 1);
  const image = new ImageData(width, height),
    pixels = new Uint32Array(image.data.buffer);
  const inks = surface.colours.map(pixelOf);
  const { least = 0 } = surface;
  const shiftX = view.px(left) / cell + 0.5,
    shiftY = view.py(top) / cell + 0.5;
  const between = (grid, at, s, t) =>
    (grid[at] * (1 - s) + grid[at + 1] * s) * (1 - t) +
    (grid[at + columns] * (1 - s) + grid[at + columns + 1] * s) * t;
  for (let j = 0; j < height; j++) {
    const row = ((j + 0.5) * DOT) / cell - shiftY;
    for (let i = 0; i < width; i++) {
      const column = ((i + 0.5) * DOT) / cell - shiftX;
      const at = (row | 0) * columns + (column | 0);
      if (gap[at] > REACH_CELLS + 1.5) continue;
      const s = column - (column | 0),
        t = row - (row | 0);
      const near = Math.min(1, (REACH_CELLS - between(gap, at, s, t)) / 3.5);
      const level = near > 0 ? classOf(surface, between(values, at, s, t)) : -1;
      if (level < least) continue;
      const alpha = (inks[level] >>> 24) * near * near * (3 - 2 * near);
      pixels[j * width + i] = (alpha << 24) | (inks[level] & 0xffffff);
    }
  }
  return image;
}
