// Numbers in words.

import { word } from "./unpack.js";

/** Chances arrive with seven digits; differences smaller than this share are rounding. */
export const SLACK = 2e-7;

export const count = (value) => value.toLocaleString("en-US");

export function figure(value, digits = 3) {
  if (value !== 0 && Math.abs(value) < 1e-4) return value.toExponential(1);
  return Math.abs(value) >= 10 ** digits
    ? count(Math.round(value))
    : String(+value.toPrecision(digits));
}

/** A change, with its sign. */
export function signed(value) {
  const size = Math.abs(value);
  return ["−", "", "+"][Math.sign(value) + 1] + (size < 0.01 ? figure(size, 2) : size.toFixed(2));
}

/** A reliability, from its failure chance. A limit is rounded outwards: `side` is -1 or 1. */
export function reliability(failure, side = 0) {
  if (failure === 0 || failure === 1) return String(1 - failure);
  const digits = Math.max(3, Math.ceil(-Math.log10(failure * (1 + SLACK))) + 1);
  const round = side < 0 ? Math.ceil : side > 0 ? Math.floor : Math.round;
  const rounded = round(failure * (1 + side * SLACK) * 10 ** digits) / 10 ** digits;
  if (digits > 7) return `1 − ${rounded.toExponential(1)}`;
  return rounded === 1 && !side ? "< 0.001" : (1 - rounded).toFixed(digits);
}

/** One row of any column: single precision is georel's own, double is the user's, kept whole. */
export function cell(column, row) {
  if (column.words) return word(column, row);
  const value = column[row];
  if (Number.isNaN(value)) return "";
  if (column instanceof Float64Array) return String(value);
  return figure(value, value > 0.999 && value < 1 ? 7 : 4);
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
