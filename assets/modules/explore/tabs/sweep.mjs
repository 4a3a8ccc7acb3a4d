/* The tab "Sweep": the compared laws over a range of rates, or of a parameter. */
import { html, setProps, setText } from "../../adapters/dash.mjs";
import { on } from "../../shared/events.mjs";
import { percent } from "../../shared/values.mjs";
import { setParameter } from "../form/parameters.mjs";
import { clearResult, drawResult, onGraphClick } from "../graphs/graphs.mjs";
import { defineJob } from "../job.mjs";
import { state, update, watch, watchInTab } from "../store.mjs";

/** @import { Json, View } from "../../types.js" */

/** The sweep starts by itself if a single run is this cheap. */
const UNASKED_SECONDS = 0.05;

/** By law, the events that the marks were run with, as the form's text. @type {Record<string, string>} */
let sweptEvents = {};

/** @param {string} text */
const note = (text) => setText("sweep-note", text);

/** @param {string} text */
function showIdle(text) {
  note(text);
  setText("sweep-start", "Run the sweep");
}

const job = defineJob("sweep", {
  queued: note,
  /** @param {Json} snapshot */
  running(snapshot) {
    note(`Sweeping: ${percent(snapshot.progress)}`);
    sweptEvents = snapshot.events ?? sweptEvents;
    drawResult("sweep", snapshot);
  },
  failed: showIdle,
  /** @param {Json} result */
  async done(result) {
    sweptEvents = result.events;
    await drawResult("sweep", result);
    const key = "A hollow mark missed its rate; with a dot, it is undecided.";
    showIdle(`${key} Click a mark to run it. ${result.note}`.trim());
  },
});

/** All that a sweep depends on: the scenario without what it varies, and the range. @param {View} view */
function problemOf({ run, problem }) {
  if (!state.varied) return problem ?? null;
  const keys = new URLSearchParams(run.query);
  keys.delete("control.law");
  keys.delete(`parameters.${state.varied}`);
  return JSON.stringify([String(keys), state.varied, state.ranges.get(state.varied)]);
}

/** @param {View} view */
function start(view) {
  update({ swept: problemOf(view) });
  note("Sweeping…");
  setText("sweep-start", "Stop");
  job.start({ ...view.run, parameter: state.varied, ...state.ranges.get(state.varied) });
}

on("click", "#sweep-start", () => {
  if (job.isActive()) {
    job.stop();
    showIdle("Stopped.");
  } else if (state.view) start(state.view);
});
onGraphClick("run-point", ({ x: value, customdata: law }) => {
  if (state.varied) setParameter(state.varied, value);
  else setProps("rate", { value: String(value) });
  const events = sweptEvents[String(law)];
  if (events !== undefined) setProps("events", { value: events });
  setProps("law", { value: law });
});

on("change", "#sweep-over", (/** @type {HTMLSelectElement} */ { value }) =>
  update({ varied: value }),
);
watch(["ranges"], () => {
  const names = [...state.ranges.keys()];
  const options = ["", ...names].map((name) =>
    html("Option", { value: name, key: name }, `Vary ${name || "the rate μ"}`),
  );
  setProps("sweep-over", { children: options, hidden: !names.length });
  if (!state.ranges.has(state.varied)) update({ varied: "" });
  requestAnimationFrame(() => {
    const select = document.getElementById("sweep-over");
    if (select instanceof HTMLSelectElement) select.value = state.varied;
  });
});

watchInTab("sweep", ["finished", "varied"], (view) => {
  if (problemOf(view) === state.swept) return;
  if ((view.seconds ?? Infinity) < UNASKED_SECONDS) return start(view);
  job.stop();
  update({ swept: null });
  clearResult("sweep");
  showIdle(`The sweep repeats this run some dozens of times, for ${state.settings.comparedLaws}.`);
});
