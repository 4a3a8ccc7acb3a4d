/* Putting figures into the cards of layouts.components.graph_card.
 *
 * `draw` has Plotly draw a figure whole. `move` is for one of many in a row: it shows the values on
 * the axes that are there, and leaves it to `settle` to make the graph a whole figure again. */
import { getProps, setProps } from "../adapters/dash.mjs";
import { afterNextPlot, hasRevision, isDrawn, react, subscribe } from "../adapters/plotly.mjs";
import { fitOfAxes, hideValues, showValues } from "../adapters/plotly-frames.mjs";
import { plotlyLoaded, registerTraces } from "../adapters/plotly-loader.mjs";
import { emit, listen, on } from "./events.mjs";
import { hasSameScales, isLike } from "./likeness.mjs";
import { afterPaint, nextTask, pacer } from "./pacing.mjs";

/** @import { Figure } from "../types.js" */

const POLL_MS = 100;
/** Lines that have shrunk to this share of their height get new axes. */
const LEAST_HEIGHT = 0.4;
const touch = matchMedia("(pointer: coarse)");

/** What each graph is to show. @type {Map<string, Figure>} */
const latest = new Map();
/** What Plotly last drew in it. @type {Map<string, Figure>} */
const drawn = new Map();
/** The drawings that have not begun. @type {Map<string, Promise<void>>} */
const waiting = new Map();
/** The graphs whose scales no longer suit their values, the longest waiting first. @type {Set<string>} */
const outgrown = new Set();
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
  // After a zoom or a change of size Plotly has drawn its own, older values.
  if (figure && isMoved(id) && !waiting.has(id)) showValues(id, figure);
  emit("plotted", id);
}

/** @param {string} id */
async function drawLatest(id) {
  await plotlyLoaded;
  // Each graph takes a task of its own, so that the page responds in between.
  await nextTask();
  waiting.delete(id);
  outgrown.delete(id);
  const figure = latest.get(id);
  const host = document.getElementById(id);
  if (!figure || !host) return;
  registerTraces(figure.data);
  drawn.set(id, figure);
  hideValues(id);
  const { config } = host.dataset;
  if (config) await react(host, prepare(id, figure), JSON.parse(config));
  else await drawThroughDash(id, prepare(id, figure));
  subscribe(id, {
    plotted: () => onPlotted(id),
    clicked: (point) => emit("point", { id, point }),
  });
}

/**
 * Draw a figure; resolves once it, or a later one, is on the screen.
 * @param {string} id
 * @param {Figure} figure
 */
export function draw(id, figure) {
  latest.set(id, figure);
  const drawing = waiting.get(id) ?? drawLatest(id);
  waiting.set(id, drawing);
  return drawing;
}

/** @param {string} id */
function drawAgain(id) {
  const figure = latest.get(id);
  if (figure) draw(id, figure);
}

/** @type {(id: string) => boolean} */
const isMoved = (id) => latest.get(id) !== drawn.get(id);

/** With room to go on where the lines have left their axes. @type {(id: string, figure: Figure) => Figure} */
function withHeadroom(id, figure) {
  const layout = { ...figure.layout };
  for (const { name, include } of fitOfAxes(id, figure, figure)) {
    const options = layout[name]?.autorangeoptions;
    const all = include.concat(options?.include ?? []);
    if (include.length)
      layout[name] = { ...layout[name], autorangeoptions: { ...options, include: all } };
  }
  return { data: figure.data, layout };
}

const rescaling = pacer(async () => {
  const [id] = outgrown;
  const figure = latest.get(id);
  if (!figure) return false;
  await draw(id, withHeadroom(id, figure));
  await afterPaint();
  if (outgrown.size) rescaling.ask();
  return true;
}, 4);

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
 */
export async function move(id, figure) {
  const before = drawn.get(id);
  if (!before || waiting.has(id) || !isDrawn(id) || !isLike(figure, before))
    return draw(id, figure);
  latest.set(id, figure);
  showValues(id, figure);
  if (fits(id, figure, before)) outgrown.delete(id);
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
  for (const each of [latest, drawn, outgrown]) each.clear();
}

/** @type {(card: Element | null) => string | undefined} */
export const graphIn = (card) => card?.querySelector(".dash-graph")?.id;

listen("enlarge", (card) => {
  const id = graphIn(card);
  if (id && touch.matches) drawAgain(id);
});
// A graph is saved from Plotly's data, which must then be those on the screen.
on("click", ".graph-card .menu > summary", settle);
