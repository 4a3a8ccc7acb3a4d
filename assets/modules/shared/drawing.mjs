/* Putting figures into the cards of layouts.components.graph_card. */
import { dccGraph, getProps, setProps } from "../adapters/dash.mjs";
import {
  afterNextPlot,
  hasRevision,
  isDrawn,
  react,
  recolour,
  subscribe,
} from "../adapters/plotly.mjs";
import { emit, listen } from "./events.mjs";

/** @import { Figure } from "../types.js" */

const POLL_MS = 100;
const REST_MS = 200;
const touch = matchMedia("(pointer: coarse)");

/** @type {Map<string, Figure>} */
const latest = new Map();
/** @type {Map<string, number>} */
const restTimers = new Map();
let revision = 0;
let playing = false;

/**
 * Number a figure. On a touch screen it lets the page scroll, until it is enlarged.
 * @param {string} id
 * @param {Figure} figure
 */
function prepare(id, figure) {
  latest.set(id, figure);
  const scrolls = touch.matches && !document.querySelector(`.enlarged #${id}`);
  const layout = { ...figure.layout, ...(scrolls && { dragmode: false }) };
  return { data: figure.data, layout: { ...layout, datarevision: ++revision } };
}

/**
 * Draw a figure; resolves once it, or a later one, is on the screen.
 * @param {string} id
 * @param {Figure} figure
 */
export async function draw(id, figure) {
  const props = { figure: prepare(id, figure) };
  const wanted = revision;
  const slot = getProps(`${id}-slot`);
  if (slot && !slot.children) {
    const config = JSON.parse(slot["data-graph"]);
    setProps(slot.id, { children: dccGraph({ ...props, id, config, responsive: true }) });
  } else setProps(id, props);
  while (!hasRevision(id, wanted)) {
    if (!getProps(id)) return;
    await new Promise((resolve) => {
      afterNextPlot(id, resolve);
      // On a first visit Plotly may still be loading, and there is no event to wait for.
      setTimeout(resolve, POLL_MS);
    });
  }
  subscribe(id, {
    plotted: () => emit("plotted", id),
    clicked: (point) => emit("point", { id, point }),
  });
}

/** @param {string} id */
function drawAgain(id) {
  const figure = latest.get(id);
  if (figure) draw(id, figure);
}

/**
 * Draw one frame of a playback straight into Plotly, sparing Dash thirty updates a second.
 * @param {string} id
 * @param {Figure} figure
 */
export function animate(id, figure) {
  if (!isDrawn(id)) return;
  react(id, prepare(id, figure));
  drawAtRest(id);
}

/**
 * The same for a frame in which only the colours of markers have changed.
 * @param {string} id
 * @param {Figure} figure
 */
export function animateColours(id, figure) {
  if (!recolour(id, figure)) return animate(id, figure);
  latest.set(id, figure);
  drawAtRest(id);
}

/** Dash redraws the last figure that it knows of on a zoom, so it is told once things are still. @param {string} id */
function drawAtRest(id) {
  clearTimeout(restTimers.get(id));
  restTimers.set(
    id,
    setTimeout(() => (playing ? drawAtRest : drawAgain)(id), REST_MS),
  );
}

/** On a slow device the frames of a playback are further apart than that rest. @param {boolean} now */
export function setPlaying(now) {
  playing = now;
}

/** Empty a graph; a lazy card that has none yet stays without. @param {string} id */
export function clear(id) {
  const [hidden, none] = [{ visible: false }, "rgba(0,0,0,0)"];
  const layout = { xaxis: hidden, yaxis: hidden, paper_bgcolor: none, plot_bgcolor: none };
  if (getProps(id)) draw(id, { data: [], layout });
}

/** Keep the last page's figures out of a new page's graphs of the same ids. */
export const forgetFigures = () => latest.clear();

/** @type {(card: Element | null) => string | undefined} */
export const graphIn = (card) => card?.querySelector(".dash-graph")?.id;

listen("enlarge", (card) => {
  const id = graphIn(card);
  if (id && touch.matches) drawAgain(id);
});
