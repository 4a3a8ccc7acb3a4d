/* The switches that choose how the field is shown. */
import { setPressed, setProps, setText } from "../adapters/dash.mjs";
import { on } from "../shared/events.mjs";
import { drawField, onGraphClick } from "./graphs.mjs";
import { state, update } from "./store.mjs";

export function showDisplay() {
  const { variable, arc, normalized, surface } = state.display;
  setPressed("normalize", normalized);
  setPressed("surface", surface);
  if (!state.view) return;
  const { field, figures } = state.view;
  setProps("graphs", { className: figures.network ? "graphs with-network" : "graphs" });
  setText("variable", field.symbols[variable]);
  for (const [index, name] of field.names.entries()) setText(`variable-${index}`, name);
  setText("arc", field.arcs[arc].label);
}

/** @param {Partial<import("../types.js").Display>} changes */
function choose(changes) {
  update({ display: { ...state.display, ...changes } });
  showDisplay();
  drawField();
}

on("click", "#normalize", () => choose({ normalized: !state.display.normalized }));
on("click", "#surface", () => choose({ surface: !state.display.surface }));
on("click", "[data-variable]", ({ dataset }) => choose({ variable: Number(dataset.variable) }));
on("click", "[data-arc-step]", ({ dataset }) => {
  const count = state.view?.field.arcs.length ?? 1;
  choose({ arc: (state.display.arc + Number(dataset.arcStep) + count) % count });
});
onGraphClick("choose-arc", ({ customdata }) => choose({ arc: Number(customdata) }));
