/* The tab "Can I trust it?": the run again on a finer grid. */
import { setProps, setText } from "../adapters/dash.mjs";
import { on } from "../shared/events.mjs";
import { percent } from "../shared/values.mjs";
import { clearResult, drawResult } from "./graphs.mjs";
import { defineJob, UNASKED_SECONDS } from "./job.mjs";
import { state, update, watch, watchInTab } from "./store.mjs";
import { warn } from "./verdict.mjs";

const OFFER =
  "The check repeats this run on twice the cells, which takes about five times as long.";

/** @param {string} text */
const note = (text) => setText("trust-note", text);

/** @param {boolean} warning */
const markTab = (warning) => setProps("tab-trust", { "data-warning": String(warning) });

const job = defineJob("trust", {
  queued: note,
  running: ({ progress }) => note(`Checking: ${percent(progress)}`),
  failed: note,
  /** @param {import("../types.js").Resolution} resolution */
  done(resolution) {
    markTab(resolution.matters);
    if (resolution.matters) warn(resolution.text);
    update({ resolution });
    if (state.tab === "trust") showResolution();
  },
});

function showResolution() {
  if (job.isActive()) return;
  const { resolution } = state;
  setProps("trust-check", { hidden: Boolean(resolution) });
  setProps("trust-adopt", { hidden: !resolution });
  note(resolution?.text ?? OFFER);
  if (!resolution) return clearResult("trust");
  setText("trust-adopt", `Use ${resolution.cells} cells`);
  drawResult("trust", resolution);
}

on("click", "#trust-check", () => {
  if (!state.view?.status) return note("There is no finished run to check yet.");
  note("Checking…");
  job.start(state.view.run);
});
on("click", "#trust-adopt", () => {
  if (state.resolution) setProps("cells", { value: String(state.resolution.cells) });
});

watch(["run"], () => state.run && job.stop());
watch(["finished"], () => {
  markTab(false);
  const { seconds = Infinity, run } = state.finished ?? {};
  if (run && seconds < UNASKED_SECONDS) job.start(run);
});
watchInTab("trust", ["finished"], showResolution);
