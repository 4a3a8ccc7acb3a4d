/* The figures of a network: its map (solver.plots.network), and one node over time. */
import { along } from "./field.mjs";

/** @import { Field, Figure, Json, MapNode } from "../types.js" */

/**
 * The map with its arcs coloured. Each arc is a row of markers, and the nameless line outlines one.
 * @param {Figure} frame
 * @param {{ colours: (arc: number) => Float64Array, top: number, title: string }} scale
 * @param {{ arc: number, node?: number | null }} chosen
 * @returns {Figure}
 */
export function colouredMap({ data, layout }, { colours, top, title }, chosen) {
  const markers = /** @type {Json} */ (data.find((trace) => trace.customdata));
  /** @type {number[]} */
  const arcs = markers.customdata;
  const color = [];
  for (let start = 0, stop = 0; start < arcs.length; start = stop) {
    while (arcs[stop] === arcs[start]) stop++;
    const values = colours(arcs[start]);
    for (let i = 0; i < stop - start; i++) {
      color.push(values[Math.floor(((i + 0.5) * values.length) / (stop - start))]);
    }
  }
  const colorbar = { ...markers.marker?.colorbar, title: { text: title, side: "right" } };
  const marker = { ...markers.marker, color, cmin: -top, cmax: top, colorbar };
  const nodes = data.find(({ name }) => name === "nodes");
  const atNode = typeof chosen.node === "number";
  /** @type {(trace: Json | undefined, keep: (index: number) => boolean) => Json} */
  const pointsOf = (trace, keep) => {
    const [x, y] = [trace?.x, trace?.y].map((all = []) => [...all].filter((_, i) => keep(i)));
    return { x, y };
  };
  const traces = data.map((trace) => {
    if (trace === markers) return { ...trace, marker };
    if (trace.name === "chosen") return { ...trace, ...pointsOf(nodes, (i) => i === chosen.node) };
    if (trace.mode !== "lines" || trace.name) return trace;
    return {
      ...trace,
      ...pointsOf(markers, (i) => arcs[i] === chosen.arc),
      opacity: atNode ? 0.5 : 1,
    };
  });
  return { data: traces, layout };
}

/**
 * The model's first variable beside a node: the mean over the cells that touch it.
 * @param {Field} field
 * @param {MapNode} node
 */
export function atNode(field, { ends, steady }) {
  return field.t.map((_, instant) => {
    let sum = 0;
    for (const [arc, side, ratio] of ends) {
      sum += ratio * along(field, { variable: 0, instant, arc })[side * (field.cells - 1)];
    }
    return steady + sum / ends.length;
  });
}

/**
 * The value of `control_at` once control is switched on or off at one node.
 * @param {MapNode[]} nodes
 * @param {MapNode} node
 * @param {boolean} everywhere Whether it is `all`, from which a choice starts afresh.
 */
export function toggledControl(nodes, node, everywhere) {
  const byJunction = new Map();
  for (const { name, junction, controlled } of everywhere ? [] : nodes) {
    if (controlled && !byJunction.has(junction)) byJunction.set(junction, name);
  }
  if (!byJunction.delete(node.junction)) byJunction.set(node.junction, node.name);
  return JSON.stringify([...byJunction.values()]);
}
