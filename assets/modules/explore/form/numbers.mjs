/* Typed numbers, as far as sliders need them. The server decides what a text means. */
import { significant } from "../../shared/values.mjs";

/** @import { Range } from "../../types.js" */

const STEPS = 200;

/** Zero for a text that is not a finite number. @param {unknown} text */
export function toNumber(text) {
  const value = Number(String(text).replace(",", ".").replace("−", "-"));
  return Number.isFinite(value) ? value : 0;
}

/** @type {(text: string) => string} */
export const negated = (text) =>
  /^\s*[-−]/.test(text) ? text.trim().slice(1) : `-${text.trim().replace(/^\+/, "")}`;

/** From zero to the next round number at twice the value or more. @type {(value: number) => Range} */
export function sliderRange(value) {
  if (!value) return { min: -1, max: 1, step: 2 / STEPS };
  const least = significant(2 * Math.abs(value), 12);
  const decade = 10 ** Math.floor(Math.log10(least));
  const ends = [1, 2, 5, 10].map((factor) => significant(factor * decade, 1));
  const end = ends.find((each) => each >= least) ?? least;
  const step = significant(end / STEPS, 2);
  return value > 0 ? { min: 0, max: end, step } : { min: -end, max: 0, step };
}
