/* The heat map's colours. A decaying solution spans many decades, and a linear scale would show only
 * the first. So each shade goes to about as many values as any other (histogram equalization). */
import { significant } from "../../shared/values.mjs";

/** @typedef {[place: number, colour: string]} Stop */

const SAMPLES = 2000;
const STEPS = 16;
/** Values below this share of the largest stay blank: they may be mere errors of the scheme. */
const FLOOR = 1e-5;
/** Red, green, blue and opacity, from faint to strong. Zero is the page's own colour. */
const POSITIVE = [
  [252, 178, 96, 0.14],
  [251, 166, 84, 0.42],
  [248, 146, 66, 0.68],
  [238, 106, 50, 0.88],
  [200, 40, 48, 1],
];
const NEGATIVE = [
  [110, 195, 245, 0.14],
  [96, 182, 244, 0.42],
  [76, 162, 240, 0.68],
  [52, 130, 230, 0.88],
  [36, 76, 200, 1],
];

/** @type {(ramp: number[][], share: number) => string} */
function shade(ramp, share) {
  const place = share * (ramp.length - 1);
  const [from, to] = [ramp[Math.floor(place)], ramp[Math.ceil(place)]];
  const [red, green, blue, opacity] = from.map((part, k) => part + (place % 1) * (to[k] - part));
  return `rgba(${[red, green, blue].map(Math.round)},${opacity.toFixed(3)})`;
}

/**
 * The magnitudes at which the shades change, strictly ascending to `top`.
 * @type {(rows: Float64Array[], top: number) => number[]}
 */
export function levels(rows, top) {
  const sizes = [];
  // Irrational steps cover the field evenly, and do not fall in with its waves.
  for (let k = 0; k < SAMPLES; k++) {
    const row = rows[Math.floor((k / SAMPLES) * rows.length)];
    const size = Math.abs(row[Math.floor(((k * Math.SQRT2) % 1) * row.length)]);
    if (size > FLOOR * top && size <= top) sizes.push(size);
  }
  const sorted = Float64Array.from(sizes).sort();
  // A little of the linear scale keeps equal values from sharing a level, and the peaks apart.
  return Array.from({ length: STEPS + 1 }, (_, step) => {
    const share = step / STEPS;
    const quantile = sorted[Math.floor(share * (sorted.length - 1))] ?? share * top;
    if (step === 0) return FLOOR * top;
    return step === STEPS ? top : quantile + (top - quantile) * (1e-6 * share + share ** 24);
  });
}

/** Plotly's colour scale from −1 to 1, given where in it each level lies. @type {(places: number[]) => Stop[]} */
function scaleThrough(places) {
  /** @type {(ramp: number[][], sign: number) => Stop[]} */
  const side = (ramp, sign) => places.map((at, k) => [(1 + sign * at) / 2, shade(ramp, k / STEPS)]);
  return [...side(NEGATIVE, -1).reverse(), [0.5, "rgba(190,205,190,0)"], ...side(POSITIVE, 1)];
}

/** @param {number} value */
export function label(value) {
  const [mantissa, power] = value.toExponential(0).split("e").map(Number);
  const isPlain = power >= -3 && power < 4;
  const text = isPlain ? significant(value, power < -1 ? 1 : 2) : `${mantissa}e${power}`;
  return String(text).replaceAll("-", "−");
}

/**
 * The scale for the values, and the same in even steps with its ticks, for the colour bar.
 * @param {Float64Array[]} rows
 * @param {number} top
 */
export function equalized(rows, top) {
  const found = levels(rows, top);
  const even = found.map((_, k) => (k + 1) / (STEPS + 1));
  const marked = [STEPS / 2 - 1, STEPS];
  return {
    colorscale: scaleThrough(found.map((level) => level / top)),
    bar: scaleThrough(even),
    tickvals: [0, ...marked.flatMap((k) => [even[k], -even[k]])],
    ticktext: ["0", ...marked.flatMap((k) => [label(found[k]), label(-found[k])])],
  };
}
