/* MathJax is a quarter of all that a first visit loads, so it waits for the first graphs. */
import { deferChunks } from "../adapters/dash.mjs";
import { hasAnyTrace } from "../adapters/plotly.mjs";
import { plotlyLoaded } from "../adapters/plotly-loader.mjs";

/** @import { Json } from "../types.js" */

const POLL_MS = 150;
const LONGEST_WAIT_MS = 60000;

/** A refused or costly run draws nothing, and a page's graphs are there before its formulas. */
const isGraphAwaited = () =>
  document.querySelector(".dash-graph, .graph-card") &&
  !document.querySelector("#verdict:not([data-state=running])") &&
  !hasAnyTrace();

async function firstGraphs() {
  await plotlyLoaded;
  const began = performance.now();
  while (isGraphAwaited() && performance.now() - began < LONGEST_WAIT_MS) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

// Outside the lessons, Markdown holds nothing but formulas.
deferChunks(
  (name) => name === "mathjax" || (name === "markdown" && !document.querySelector(".lesson")),
  firstGraphs,
);

/**
 * Dash asks for a formula to be typeset once MathJax has come, even if it has left the page by then.
 * It would have no size, and the browser would report an error for each of its drawings.
 * @param {Json} mathJax
 */
function skipRemovedFormulas(mathJax) {
  /** @type {(elements: (Element | null)[]) => void} */
  let typeset = () => {};
  Object.defineProperty(mathJax, "typeset", {
    configurable: true,
    get: () => (/** @type {(Element | null)[]} */ elements) =>
      typeset(elements.filter((element) => element?.isConnected)),
    set: (given) => {
      typeset = given;
    },
  });
}

// MathJax makes its object in two steps, and adds its methods to the second.
/** @type {Json | undefined} */
let mathJax;
Object.defineProperty(window, "MathJax", {
  configurable: true,
  get: () => mathJax,
  set: (given) => {
    mathJax = given;
    skipRemovedFormulas(given);
  },
});
