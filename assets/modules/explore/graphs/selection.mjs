/* Showing only some of the simulator's graphs and controls: `update({ selection })`.
 *
 * The names are those of layouts/explore/graphs.py, and assets/styles/selection.css does the hiding.
 * A graph that is left out is not drawn. */

import { state, watch } from "../store.mjs";
import { drawRun, isSelected } from "./graphs.mjs";

function showSelection() {
  const simulator = document.querySelector(".simulator");
  if (!simulator) return;
  for (const key of /** @type {const} */ (["graphs", "controls"])) {
    const names = state.selection[key];
    if (names) simulator.setAttribute(`data-${key}`, names.join(" "));
    else simulator.removeAttribute(`data-${key}`);
  }
  for (const graph of state.settings.graphs) {
    const card = document.getElementById(graph.id)?.closest(".graph-card");
    card?.toggleAttribute("data-left-out", !isSelected(graph));
  }
  document
    .querySelector(".pipe-card")
    ?.toggleAttribute("data-left-out", !isSelected({ name: "pipe" }));
  // A tab's graphs are filled only while it is the chosen one.
  const tab =
    state.selection.graphs && state.settings.graphs.find((g) => isSelected(g) && g.tab)?.tab;
  if (tab && tab !== state.tab) document.getElementById(`tab-${tab}`)?.click();
  drawRun();
}

watch(["selection"], showSelection);
