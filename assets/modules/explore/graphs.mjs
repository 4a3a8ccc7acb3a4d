/* The simulator's graphs, as the table in layouts/explore/graphs.py describes them. */
import { verticalAt } from "../adapters/plotly.mjs";
import { animate, clear, draw, forgetFigures } from "../shared/drawing.mjs";
import { listen } from "../shared/events.mjs";
import { locate } from "./cursor.mjs";
import { emphasized } from "./emphasis.mjs";
import { FILLERS } from "./field-figures.mjs";
import { withOverlays } from "./overlays.mjs";
import { state, watch, watchInTab } from "./store.mjs";

/** @import { Figure, Graph, Json, Point, View } from "../types.js" */

/** @type {(job: string) => Graph[]} */
const graphsOf = (job) => state.settings.graphs.filter((graph) => graph.job === job);

/** @type {(id: string) => Graph | undefined} */
const graphWith = (id) => state.settings.graphs.find((graph) => graph.id === id);

/** @type {(figure: Figure) => Figure} */
const styled = (figure) => emphasized(figure, state.selection, innerWidth);

/** Draw the figures that a job has sent. @type {(job: string, result: Json) => Promise<unknown>} */
export const drawResult = (job, result) =>
  Promise.all(graphsOf(job).map(({ id, figure }) => draw(id, styled(result[figure]))));

/** @param {string} job */
export function clearResult(job) {
  for (const { id } of graphsOf(job)) clear(id);
}

/** A network's map stands in for the pipe. @type {(graph: { name: string, optional?: boolean }) => boolean} */
export const isSelected = ({ name, optional }) =>
  state.selection.graphs?.some(
    (each) => each === name || (each === "pipe" && name === "network"),
  ) ?? !optional;

/** Not every run has every figure. @type {(view: View) => Graph[]} */
const graphsIn = (view) =>
  graphsOf("run").filter((graph) => graph.figure in view.figures && isSelected(graph));

/** @type {(graph: Graph, view: View) => Figure} */
function figureFor({ figure, compared }, view) {
  if (compared) return styled(withOverlays(view, figure, [...state.laws, ...state.pins]));
  const filled = FILLERS[figure]?.(view, state.display, locate(view, state).instant);
  return styled(filled ?? view.figures[figure]);
}

/** @param {(graph: Graph) => unknown} which */
export async function drawRun(which = () => true) {
  const { view } = state;
  if (!view) return;
  const chosen = graphsIn(view).filter(which);
  await Promise.all(chosen.map((graph) => draw(graph.id, figureFor(graph, view))));
}

export const drawField = () => drawRun(({ figure }) => FILLERS[figure]);

/** It then takes the place of the profile. @type {(view: View) => boolean} */
const isPipeShown = ({ figures }) =>
  !figures.network && !state.display.profile && !state.selection.graphs;

/** Bring the graphs that show one instant to the cursor. @param {View} view */
export function drawFrame(view) {
  if (state.tab !== "solution") return;
  for (const graph of graphsIn(view)) {
    const isUnseen = graph.name === "profile" && isPipeShown(view);
    if (graph.cursor !== "frame" || (isUnseen && state.playback)) continue;
    animate(graph.id, figureFor(graph, view));
  }
}

/** The line is an element laid over the graph, so moving it redraws nothing. @param {Graph} graph */
function placeLine({ id, cursor }) {
  const plot = cursor === "line" && document.getElementById(id)?.closest(".plot");
  if (!plot || !state.view) return;
  /** @type {HTMLElement} */
  const line =
    plot.querySelector(":scope > .time-cursor") ?? plot.appendChild(document.createElement("div"));
  const place = verticalAt(id, locate(state.view, state).time);
  Object.assign(line, { className: "time-cursor", hidden: !place });
  if (!place) return;
  line.style.height = `${place.height}px`;
  line.style.translate = `${place.left}px ${place.top}px`;
}

export const placeLines = () => state.settings.graphs.forEach(placeLine);

/**
 * Handle a click on any graph to which the table gives this action.
 * @param {Graph["click"]} action
 * @param {(point: Point) => unknown} handler
 */
export function onGraphClick(action, handler) {
  listen("point", ({ id, point }) => graphWith(id)?.click === action && handler(point));
}

listen("plotted", (id) => {
  const graph = graphWith(id);
  if (graph) placeLine(graph);
});
watchInTab("solution", [], drawFrame);
watch(["settings"], forgetFigures);
