/* Where the time cursor stands. */
import { clamp } from "../../shared/values.mjs";

/** @import { View } from "../../types.js" */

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

/** Those that give the end of the axis three digits. @type {(view: View) => number} */
const decimalsOf = (view) => clamp(3 - Math.ceil(Math.log10(endOf(view))), 0, 20);

/**
 * @param {View} view
 * @param {number} time
 */
export function readout(view, time) {
  return `t = ${time.toFixed(decimalsOf(view))} ${view.field.timeUnit}`.trim();
}

/**
 * The time that the pipe shows: between the field's instants while it plays, and else at one.
 * @param {View} view
 * @param {Parameters<typeof locate>[1] & { playback: unknown, hold: { time: number } | null }} wanted
 */
export function timeShown(view, wanted) {
  const { place, time } = locate(view, wanted);
  return wanted.hold?.time ?? (wanted.playback ? place * endOf(view) : time);
}

/** A time with no more digits than the readout has. @type {(view: View, time: number) => number} */
export const rounded = (view, time) => Number(time.toFixed(decimalsOf(view)));
