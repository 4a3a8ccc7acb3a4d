/* Putting figures into the cards of layouts.components.graph_card.
 *
 * `draw` has Plotly draw a figure whole. `move` is for one of many in a row: it shows the values on
 * the axes that are there, and leaves it to `settle` to make the graph a whole figure again. */
import { getProps, setProps } from "../adapters/dash.mjs";
import { afterNextPlot, hasRevision, isDrawn, react, subscribe } from "../adapters/plotly.mjs";
import { fitOfAxes, hideValues, isPainted, showValues } from "../adapters/plotly-frames.mjs";
import { plotlyLoaded, registerTraces } from "../adapters/plotly-loader.mjs";
import { emit, listen, on } from "./events.mjs";
import { hasSameScales, isLike } from "./likeness.mjs";
import { afterPaint, nextTask, pacer } from "./pacing.mjs";

/** @import { Figure, Json } from "../types.js" */

const POLL_MS = 100;
/** Lines that have shrunk to this share of their height get new axes. */
const LEAST_HEIGHT = 0.4;
/** So that new scales take a tenth of the page's time at most. */
const RESCALING_REST = 9;
const touch = matchMedia("(pointer: coarse)");

/** What each graph is to show. @type {Map<string, Figure>} */
const latest = new Map();
/** What Plotly last drew in it. @type {Map<string, Figure>} */
const drawn = new Map();
/** The drawings that have not begun. @type {Map<string, Promise<void>>} */
const waiting = new Map();
/** The graphs whose scales no longer suit their values, the longest waiting first. @type {Set<string>} */
const outgrown = new Set();
/** The graphs whose next drawing is only to give moving values their scales. @type {Set<string>} */
const provisional = new Set();
/** The drawings that Plotly is in the middle of. @type {Map<string, Promise<void>>} */
const unfinished = new Map();
let revision = 0;

/** Number a figure. On a touch screen it lets the page scroll, until it is enlarged. @type {(id: string, figure: Figure) => Figure} */
function prepare(id, { data, layout }) {
  const scrolls = touch.matches && !document.querySelector(`.enlarged #${id}`);
  return {
    data,
    layout: { ...layout, ...(scrolls && { dragmode: false }), datarevision: ++revision },
  };
}

/** @type {(id: string, figure: Figure) => Promise<void>} */
async function drawThroughDash(id, figure) {
  setProps(id, { figure });
  while (getProps(id) && !hasRevision(id, figure.layout.datarevision)) {
    await new Promise((resolve) => {
      afterNextPlot(id, resolve);
      // Until the graph is first drawn there is no event to wait for.
      setTimeout(resolve, POLL_MS);
    });
  }
}

/** @param {string} id */
function onPlotted(id) {
  const figure = latest.get(id);
  // After a zoom, a change of size or a rescaling, Plotly has drawn other values than the latest.
  if (figure && isMoved(id) && isLike(figure, drawn.get(id) ?? figure)) showValues(id, figure);
  else hideValues(id);
  emit("plotted", id);
}

/** @type {(id: string, figure: Figure, extra?: Json[]) => Promise<void>} */
async function plot(id, figure, extra = []) {
  const host = document.getElementById(id);
  if (!host) return;
  registerTraces(figure.data);
  drawn.set(id, figure);
  const { config } = host.dataset;
  const prepared = prepare(id, { ...figure, data: [...figure.data, ...extra] });
  if (config) {
    const drawing = react(host, prepared, JSON.parse(config), nextTask);
    unfinished.set(id, drawing);
    await drawing.finally(() => unfinished.delete(id));
  } else await drawThroughDash(id, prepared);
  subscribe(id, {
    plotted: () => onPlotted(id),
    clicked: (point) => emit("point", { id, point }),
  });
}

/** @param {string} id */
async function drawLatest(id) {
  await plotlyLoaded;
  await unfinished.get(id)?.catch(() => {});
  // Each graph takes a task of its own, so that the page responds in between.
  await nextTask();
  // New labels have Plotly draw twice. A heat map that has moved gets them before it gets its values.
  const moved = !provisional.has(id) && isPainted(id) && latest.get(id);
  if (moved) await plot(id, withoutField(moved)).then(nextTask);
  waiting.delete(id);
  outgrown.delete(id);
  const figure = latest.get(id);
  if (!figure) return;
  if (provisional.delete(id)) await plot(id, withoutField(figure), headroom(id, figure));
  else await plot(id, figure);
}

/** @param {string} id */
function schedule(id) {
  const drawing = waiting.get(id) ?? drawLatest(id);
  waiting.set(id, drawing);
  return drawing;
}

/**
 * Draw a figure; resolves once it, or a later one, is on the screen.
 * @param {string} id
 * @param {Figure} figure
 */
export function draw(id, figure) {
  latest.set(id, figure);
  provisional.delete(id);
  return schedule(id);
}

/** Draw the axes and the legend for values that will move on. @param {string} id */
function rescale(id) {
  if (!waiting.has(id)) provisional.add(id);
  return schedule(id);
}

/** The canvas shows a heat map's values, so Plotly need not. @type {(figure: Figure) => Figure} */
function withoutField({ data, layout }) {
  return {
    data: data.map((each) => (each.type === "heatmap" ? { ...each, z: [[0]] } : each)),
    layout,
  };
}

/** @param {string} id */
function drawAgain(id) {
  const figure = latest.get(id);
  if (figure) draw(id, figure);
}

/** @type {(id: string) => boolean} */
const isMoved = (id) => latest.get(id) !== drawn.get(id);

/**
 * Unseen points that stretch the axes which the lines have left, so that they have room to go on.
 * Plotly ignores `autorangeoptions.include` on a logarithmic axis, and a range would end a zoom.
 * @type {(id: string, figure: Figure) => Json[]}
 */
function headroom(id, figure) {
  // The axes of another quantity say nothing of the room that this one needs.
  if (!isLike(figure, drawn.get(id) ?? figure)) return [];
  const unseen = { mode: "markers", opacity: 0, showlegend: false, hoverinfo: "skip" };
  return fitOfAxes(id, figure, figure)
    .filter(({ include }) => include.length)
    .map(({ name, include }) => ({ ...unseen, x: include.map(() => 0), y: include, yaxis: name }));
}

const rescaling = pacer(async () => {
  const [id] = outgrown;
  if (!id) return false;
  await rescale(id);
  await afterPaint();
  if (outgrown.size) rescaling.ask();
  return true;
}, RESCALING_REST);

/** A surface has no cheap way to be drawn. @type {(id: string, figure: Figure, before: Figure) => boolean} */
const fits = (id, figure, before) =>
  !figure.layout.scene &&
  hasSameScales(figure, before) &&
  fitOfAxes(id, figure, before).every(
    ({ include, shrunk }) => !include.length && !(shrunk < LEAST_HEIGHT),
  );

/**
 * Show one of many figures in a row, at a small part of the cost of drawing it.
 * @param {string} id
 * @param {Figure} figure
 * @param {boolean} isFirst Whether it starts a run of its own, whose scales must not wait.
 */
export async function move(id, figure, isFirst = false) {
  const before = drawn.get(id);
  latest.set(id, figure);
  if (!before || waiting.has(id) || !isDrawn(id) || !isLike(figure, before)) return rescale(id);
  // The scales are being changed, and the values will be shown once they stand.
  if (unfinished.has(id)) return;
  showValues(id, figure);
  if (fits(id, figure, before)) outgrown.delete(id);
  else if (isFirst) return rescale(id);
  else outgrown.add(id);
  if (outgrown.size) rescaling.ask();
}

/** Make whole figures of the graphs that have been moved. */
export function settle() {
  for (const id of latest.keys()) if (isMoved(id)) drawAgain(id);
}

/** Empty a graph; a card that has none yet stays without. @param {string} id */
export function clear(id) {
  const hidden = { visible: false };
  const none = "rgba(0,0,0,0)";
  const layout = { xaxis: hidden, yaxis: hidden, paper_bgcolor: none, plot_bgcolor: none };
  if (latest.has(id)) draw(id, { data: [], layout });
}

/** Keep the last page's figures out of a new page's graphs of the same ids. */
export function forgetFigures() {
  for (const each of [latest, drawn, outgrown, provisional]) each.clear();
}

/** @type {(card: Element | null) => string | undefined} */
export const graphIn = (card) => card?.querySelector(".dash-graph")?.id;

listen("enlarge", (card) => {
  const id = graphIn(card);
  if (id && touch.matches) drawAgain(id);
});
// A graph is saved from Plotly's data, which must then be those on the screen.
on("click", ".graph-card .menu > summary", settle);
