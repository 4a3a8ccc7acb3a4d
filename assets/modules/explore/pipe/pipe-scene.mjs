/* What the picture of the pipe shows at a time, in the units of the run. */
import { clamp } from "../../shared/values.mjs";
import { along, MINUS, PLUS, peaks } from "../graphs/field.mjs";

/** @import { Field, Valves } from "../../types.js" */

/**
 * @typedef {object} Scene
 * @property {number} time
 * @property {Float64Array[]} waves R⁺ and R⁻, as cell averages.
 * @property {Float64Array[] | null} estimate The same as an observer has them.
 * @property {number} top The value at the pipe's wall.
 * @property {number} peak The waves' largest magnitude.
 * @property {number} magnified By how much faint waves are also shown magnified; else 1.
 * @property {number} gain
 * @property {{ arriving: number, sent: number, actuated: boolean, sensed: boolean, input: boolean }[]} ends
 * @property {number[]} travelled By R⁺ and by R⁻ since t = 0, in lengths of the pipe.
 * @property {string} length With its unit.
 */

const HEADROOM = 1.25;
/** Waves below this share of the wall are hard to see. */
const FAINT = 0.05;
/** Beyond this, magnifying would show little but rounding errors. */
const MOST_DECADES = 9;

/**
 * The instants before and after a time, and how far it lies between them. A push is never blended
 * into the time before it.
 * @param {Field} field
 * @param {number} time
 */
export function bracket({ t, pushes }, time) {
  let before = 0;
  while (before < t.length - 1 && t[before + 1] <= time) before++;
  const after = Math.min(before + 1, t.length - 1);
  const pushed = pushes.some((push) => t[before] < push && push <= t[after]);
  const share = pushed || after === before ? 0 : (time - t[before]) / (t[after] - t[before]);
  return { before, after, share: clamp(share, 0, 1) };
}

/**
 * The scale depends on the past alone, so that a push leaves the picture before it as it was.
 * @param {Field} field
 * @param {Valves} valves
 * @param {{ time: number, normalized: boolean }} wanted
 * @returns {Scene}
 */
export function sceneAt(field, valves, { time, normalized }) {
  const { before, after, share } = bracket(field, time);
  /** @type {(values: ArrayLike<number>) => number} */
  const now = (values) => values[before] + share * (values[after] - values[before]);
  const wavesOf = (/** @type {Field} */ source) =>
    [PLUS, MINUS].map((variable) => {
      const [from, to] = [before, after].map((instant) =>
        along(source, { variable, instant, arc: 0 }),
      );
      return from.map((value, i) => value + share * (to[i] - value));
    });
  const [plus, minus] = [peaks(field, PLUS), peaks(field, MINUS)];
  const heights = plus.map((height, k) => Math.max(height, minus[k]));
  const usual = HEADROOM * (heights[0] || valves.amplitude);
  const highest = Math.max(usual, ...heights.slice(0, before + 1), now(heights));
  const top = (normalized && HEADROOM * now(heights)) || highest;
  const nextPush = field.pushes.find((push) => push > time) ?? Infinity;
  const ahead = Math.max(...heights.filter((_, k) => k >= before && field.t[k] < nextPush));
  const decades = ahead > 0 && ahead < FAINT * top ? Math.floor(Math.log10(top / ahead)) : 0;
  return {
    time,
    waves: wavesOf(field),
    estimate: field.estimate ? wavesOf({ ...field, ...field.estimate }) : null,
    top,
    peak: now(heights),
    magnified: decades > MOST_DECADES ? 1 : 10 ** decades,
    gain: valves.gain[before],
    ends: [0, 1].map((end) => ({
      arriving: now(valves.arriving[end]),
      sent: now(valves.sent[end]),
      actuated: valves.actuated[end] && !(end === 1 && valves.replaced[before]),
      input: end === 1 && valves.hasInput[before],
      sensed: valves.sensed[end],
    })),
    travelled: valves.crossing.map((crossing) => time / crossing),
    length: `${Number(field.arcs[0].length.toPrecision(4))} ${valves.unit}`.trim(),
  };
}

/**
 * A value with the digits that matter beside the waves' largest one.
 * @type {(value: number, peak: number) => string}
 */
export function brief(value, peak) {
  const decimals = 1 - Math.floor(Math.log10(peak / 3));
  if (!peak || Math.abs(value) < 0.5 * 10 ** -decimals) return "0";
  const isPlain = decimals <= 4 && peak < 1e5;
  const text = isPlain ? value.toFixed(Math.max(0, decimals)) : value.toExponential(1);
  return text.replaceAll("-", "−");
}

/** @type {(scene: Scene, end: number) => string} */
export function settingOf({ gain, ends }, end) {
  const { actuated, input } = ends[end];
  if (!actuated) return input ? "input u" : "no valve";
  return `κ = ${gain.toFixed(2).replace("-", "−")}${input ? ", u" : ""}`;
}

/** The picture in words. @param {Scene} scene */
export const inWords = (scene) =>
  scene.ends
    .map(({ arriving, sent, sensed }, end) => {
      const flows = `${brief(arriving, scene.peak)} arrives, ${brief(sent, scene.peak)} is sent back`;
      return `${end ? "Right" : "Left"} end${sensed ? " with a sensor" : ""}, ${settingOf(scene, end)}: ${flows}.`;
    })
    .join(" ");
