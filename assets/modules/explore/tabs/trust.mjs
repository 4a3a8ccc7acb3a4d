/* The tab "Can I trust it?": the run again on a finer grid. */
import { setProps, setText } from "../../adapters/dash.mjs";
import { on } from "../../shared/events.mjs";
import { percent } from "../../shared/values.mjs";
import { clearResult, drawResult } from "../graphs/graphs.mjs";
import { defineJob } from "../job.mjs";
import { state, update, watch, watchInTab } from "../store.mjs";

const OFFER =
  "The check repeats this run on twice the cells, which takes about five times as long.";

/** @param {string} text */
const note = (text) => setText("trust-note", text);

const job = defineJob("trust", {
  queued: note,
  running: ({ progress }) => note(`Checking: ${percent(progress)}`),
  failed: note,
  /** @param {import("../../types.js").Resolution} resolution */
  done: (resolution) => update({ resolution }),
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
watch(["resolution"], () => {
  setProps("tab-trust", { "data-warning": String(Boolean(state.resolution?.matters)) });
});
watchInTab("trust", ["finished", "resolution"], showResolution);
