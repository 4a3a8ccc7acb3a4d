/* How long a graph's zoom lasts, and the button that says that there is one and resets it. */
import { resetZoom, withHome, zoomOf } from "../../adapters/plotly.mjs";
import { graphIn } from "../../shared/drawing.mjs";
import { listen, on } from "../../shared/events.mjs";
import { state } from "../store.mjs";

/** @import { Figure } from "../../types.js" */

/**
 * Plotly keeps a zoom while `uirevision` stays the same. Another run has other values, so it keeps
 * only the zoom of an unchanged horizontal axis.
 * @param {Figure} figure
 * @param {unknown} content Whatever decides the values in it.
 * @returns {Figure}
 */
export function withZoomRules({ data, layout }, content) {
  const { xaxis, yaxis, scene, uirevision } = layout;
  if (!uirevision || yaxis?.scaleanchor) return { data, layout }; // a map has no values on its axes
  const span = xaxis?.range && JSON.stringify([xaxis.range, xaxis.title]);
  const revisions = scene
    ? { scene: { ...scene, uirevision } }
    : { xaxis: { ...xaxis, ...(span && { uirevision: span }) } };
  return {
    data,
    layout: withHome({ ...layout, ...revisions, uirevision: JSON.stringify(content) }),
  };
}

listen("plotted", (id) => {
  const plot = document.getElementById(id)?.closest(".plot");
  if (!plot || !state.settings.graphs.some((graph) => graph.id === id)) return;
  const button = plot.querySelector(":scope > .reset-zoom");
  if (!Object.keys(zoomOf(id)).length) return button?.remove();
  const looks = { className: "button small reset-zoom", textContent: "Reset zoom" };
  if (!button) plot.append(Object.assign(document.createElement("button"), looks));
});

on("click", ".reset-zoom", (button) => {
  const card = button.closest(".graph-card");
  /** @type {HTMLElement | null | undefined} */
  const neighbour = card?.querySelector("[data-enlarge]");
  neighbour?.focus({ preventScroll: true });
  resetZoom(String(graphIn(card)));
});
