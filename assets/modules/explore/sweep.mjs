/* The tab "Sweep": the compared laws over a range of rates. */
import { setProps, setText } from "../adapters/dash.mjs";
import { on } from "../shared/events.mjs";
import { percent } from "../shared/values.mjs";
import { clearResult, drawResult, onGraphClick } from "./graphs.mjs";
import { defineJob } from "./job.mjs";
import { state, update, watchInTab } from "./store.mjs";

/** @import { Json, View } from "../types.js" */

/** The sweep starts by itself if a single run is this cheap. */
const UNASKED_SECONDS = 0.05;

/** @param {string} text */
const note = (text) => setText("sweep-note", text);

/** @param {string} text */
function showIdle(text) {
  note(text);
  setText("sweep-start", "Run the sweep");
}

const job = defineJob("sweep", {
  queued: note,
  running(snapshot) {
    note(`Sweeping: ${percent(snapshot.progress)}`);
    drawResult("sweep", snapshot);
  },
  failed: showIdle,
  /** @param {Json} result */
  async done(result) {
    await drawResult("sweep", result);
    showIdle("A hollow mark missed its rate; with a dot, it is undecided. Click a mark to run it.");
  },
});

/** @param {View} view */
function start({ run, problem }) {
  update({ swept: problem ?? null });
  note("Sweeping…");
  setText("sweep-start", "Stop");
  job.start(run);
}

on("click", "#sweep-start", () => {
  if (job.isActive()) {
    job.stop();
    showIdle("Stopped.");
  } else if (state.view) start(state.view);
});
onGraphClick("run-point", ({ x: rate, customdata: law }) => {
  setProps("rate", { value: String(rate) });
  setProps("law", { value: law });
});

watchInTab("sweep", ["finished"], (view) => {
  if (view.problem === state.swept) return;
  if ((view.seconds ?? Infinity) < UNASKED_SECONDS) return start(view);
  job.stop();
  update({ swept: null });
  clearResult("sweep");
  showIdle(`The sweep repeats this run some dozens of times, for ${state.settings.comparedLaws}.`);
});
