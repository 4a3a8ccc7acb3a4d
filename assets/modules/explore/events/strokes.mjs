/* What a click or a stroke adds to both waves. A place runs from 0 to 1 along the pipe. */
import { clamp, significant } from "../../shared/values.mjs";
import { LAST, POINTS, toTable } from "../form/curves.mjs";

/** @import { Json } from "../../types.js" */
/** @typedef {{ keys: Json, at: (place: number) => number }} Push Its keys in an event, and its values. */

/** Of a bump, such that the grid resolves it. @type {(cells: number) => number} */
export const widthFor = (cells) => significant(clamp(5.8 / cells, 0.06, 0.3), 2);

/** @type {(place: number, height: number, width: number) => Push} */
export function bump(place, height, width) {
  const [centre, size] = [Number(place.toFixed(2)), significant(height, 2)];
  const formula = `${size}*exp(-((x/L - ${centre})/${width})^2)`;
  return {
    keys: { plus: formula, minus: formula },
    at: (x) => size * Math.exp(-(((x - centre) / width) ** 2)),
  };
}

/**
 * A drawn curve, smoothed, since the jumps at a stroke's ends would need a very fine grid.
 * @type {(curve: number[], length: number, width: number) => Push}
 */
export function stroke(curve, length, width) {
  const least = 1e-3 * Math.max(...curve.map(Math.abs));
  const smooth = curve.map((_, i) => {
    const weights = curve.map((_, j) => Math.exp(-(((i - j) / ((LAST * width) / 2)) ** 2)));
    const sum = weights.reduce((total, weight, j) => total + weight * curve[j], 0);
    const mean = sum / weights.reduce((total, weight) => total + weight);
    return Math.abs(mean) > least ? mean : 0;
  });
  const table = toTable({ plus: smooth, minus: smooth }, length);
  return {
    keys: { table },
    at(place) {
      const before = Math.min(Math.floor(place * LAST), LAST - 1);
      const [from, to] = table.plus.slice(before);
      return from + (to - from) * (place * LAST - before);
    },
  };
}

export const emptyCurve = () => Array(POINTS).fill(0);
