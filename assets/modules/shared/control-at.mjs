/* Choosing the controlled nodes of a network on its map. */

/** @import { MapNode } from "../types.js" */

/**
 * The value of `control_at` once control is switched on or off at one node.
 * @param {MapNode[]} nodes
 * @param {MapNode} node
 * @param {boolean} everywhere Whether it is `all`, from which a choice starts afresh.
 */
export function toggledControl(nodes, [name, junction], everywhere) {
  const byJunction = new Map();
  for (const [other, its, controlled] of everywhere ? [] : nodes) {
    if (controlled && !byJunction.has(its)) byJunction.set(its, other);
  }
  if (!byJunction.delete(junction)) byJunction.set(junction, name);
  return JSON.stringify([...byJunction.values()]);
}
