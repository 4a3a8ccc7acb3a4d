/* A figure for a room: only the curves that matter, with thick lines and large type. */

/** @import { Figure, Json, Selection } from "../../types.js" */

const LINE_FACTOR = 1.5;
/** For a curve that is usually a detail: INK of solver.plots.style, which follows the theme. */
const LEADING = { color: "#3b4556", width: 6, dash: "solid" };

/** @type {(data: Json[], roles: string[]) => Json[]} */
function withCurves(data, roles) {
  const kept = data.filter(({ meta }) => !meta?.role || roles.includes(meta.role));
  if (roles[0] === "main") return kept;
  const leads = (/** @type {Json} */ { meta }) => meta?.role === roles[0];
  const leading = kept.filter(leads).map((trace) => ({ ...trace, line: LEADING, legendrank: 1 }));
  return [...kept.filter((trace) => !leads(trace)), ...leading];
}

/** @type {(trace: Json) => Json} */
const thicker = (trace) =>
  trace.line?.width
    ? { ...trace, line: { ...trace.line, width: LINE_FACTOR * trace.line.width } }
    : trace;

/** @type {(layout: Json, size: number) => Json} */
function withType(layout, size) {
  const axes = Object.entries(layout)
    .filter(([name]) => /^[xy]axis\d*$/.test(name))
    .map(([name, axis]) => [
      name,
      { ...axis, title: { ...axis.title, font: { size }, standoff: 10 } },
    ]);
  const legend = { ...layout.legend, font: { size } };
  const margin = { ...layout.margin, l: 5 * size };
  return { ...layout, ...Object.fromEntries(axes), margin, legend, font: { size } };
}

/**
 * @param {Figure} figure
 * @param {Selection} selection
 * @param {number} windowWidth The type grows with it.
 * @returns {Figure}
 */
export function emphasized({ data, layout }, { curves, large }, windowWidth) {
  const traces = large ? data.map(thicker) : data;
  return {
    data: curves ? withCurves(traces, curves) : traces,
    layout: large ? withType(layout, Math.max(13, Math.round(windowWidth / 76))) : layout,
  };
}
