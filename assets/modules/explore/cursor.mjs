/* Where the time cursor stands. */
import { clamp } from "../shared/values.mjs";

/** @import { View } from "../types.js" */

/** The end of the time axis, which a run may not have reached. @type {(view: View) => number} */
export const endOf = ({ figures }) => figures.decay.layout.xaxis.range[1];

/** How far a run has come, as a fraction of the axis. @type {(view: View) => number} */
export const reachOf = (view) => Math.min(1, (view.field.t.at(-1) ?? 0) / endOf(view));

/**
 * The cursor's place as a fraction of the axis, and the nearest instant of the field.
 * @param {View} view
 * @param {{ fraction: number, following: boolean }} wanted
 */
export function locate(view, { fraction, following }) {
  const reach = reachOf(view);
  const place = following ? reach : Math.min(fraction, reach);
  const instant = Math.round((place / (reach || 1)) * (view.field.t.length - 1));
  return { place, instant, time: view.field.t[instant] };
}

/**
 * A time, with the decimals that give the end of the axis three digits.
 * @param {View} view
 * @param {number} time
 */
export function readout(view, time) {
  const decimals = clamp(3 - Math.ceil(Math.log10(endOf(view))), 0, 20);
  return `t = ${time.toFixed(decimals)} ${view.field.timeUnit}`.trim();
}
