/* Loading Plotly, which callbacks.modules has the browser fetch from the start. */

/** @import { Json } from "../types.js" */

const RETRY_MS = 2000;
const globals = /** @type {Json} */ (window);

/** @type {(src: string) => Promise<boolean>} */
function tryLoading(src) {
  return new Promise((resolve) => {
    const script = Object.assign(document.createElement("script"), { src });
    script.onload = () => resolve(true);
    script.onerror = () => {
      script.remove();
      resolve(false);
    };
    document.head.append(script);
  });
}

async function load() {
  const source = document.getElementById("plotly-source")?.getAttribute("href") ?? "";
  while (!(await tryLoading(source))) {
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

export const plotlyLoaded = load();
export const isPlotlyLoaded = () => globals.Plotly !== plotlyLoaded;

/** The kinds of trace that Plotly has set up. */
const registered = new Set([undefined, "scatter", "heatmap"]);

/** Set up those that callbacks.plotly_bundle has left for later. @param {Json[]} traces */
export function registerTraces(traces) {
  const lazy = globals.lazyPlotlyModules;
  for (const { type } of traces) {
    if (lazy && !registered.has(type)) globals.Plotly.register((lazy[type] ?? lazy.others)());
    registered.add(type);
  }
}

// dcc.Graph awaits whatever it finds here. Its own loader would give up for good after 30 s.
globals.Plotly = plotlyLoaded;
