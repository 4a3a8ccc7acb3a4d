/* One run: its job, and its graphs as they fill. */
import { showDisplay } from "./display.mjs";
import { decode } from "./field.mjs";
import { drawRun } from "./graphs.mjs";
import { defineJob } from "./job.mjs";
import { introduce, showCursor } from "./playback.mjs";
import { state, update, watch } from "./store.mjs";
import { explain } from "./terms.mjs";
import * as verdict from "./verdict.mjs";

/** @import { Ending, Run, Snapshot } from "../types.js" */

/** @type {{ snapshot: Snapshot, run: Run } | null} */
let next = null;
let painting = Promise.resolve();

async function paintNext() {
  if (!next) return;
  const view = { ...next.snapshot, field: decode(next.snapshot.field), run: next.run };
  next = null;
  const arcsOf = (/** @type {typeof state.view} */ each) => each?.field.arcs.map((a) => a.label);
  // What was chosen on one network means nothing on another.
  const isOther = state.view && String(arcsOf(state.view)) !== String(arcsOf(view));
  const display = isOther ? { ...state.display, arc: -1, node: -1 } : state.display;
  update({ view, resolution: null, display });
  if (state.following) update({ playback: null });
  showDisplay();
  showCursor();
  await drawRun();
}

/**
 * Draw a snapshot. One that arrives while another is being drawn replaces any that still waits.
 * @param {Snapshot} snapshot
 * @param {Run} run
 */
function paint(snapshot, run) {
  next = { snapshot, run };
  painting = painting.then(paintNext, paintNext);
  return painting;
}

const afterPaint = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

const job = defineJob("run", {
  queued: verdict.showQueued,
  /** @param {Snapshot & { progress: number }} snapshot */
  running(snapshot) {
    const { run, view } = state;
    if (!run) return;
    verdict.showProgress(snapshot.progress);
    if (state.hold) return; // the graphs would go back to t = 0, behind the cursor
    if (view?.run !== run) update({ following: true });
    paint(snapshot, run);
  },
  /** @param {Snapshot & Ending} result */
  async done(result) {
    const { run } = state;
    if (!run) return;
    verdict.recordOutcome(result.status, result);
    update({ following: false });
    await paint(result, run);
    if (state.run === run) {
      if (result.verdict) verdict.showOutcome();
      else verdict.showChecking();
      explain("rate-help", result.promise);
      introduce();
    }
    // What the tabs do with a run must not delay its graphs.
    await afterPaint();
    if (state.view?.run === run && !job.isActive()) update({ finished: state.view });
  },
  failed: (message) => refuseRun(message, "The run failed."),
});

function stop() {
  job.stop();
  update({ run: null });
}

/** @param {string} query */
export function startRun(query) {
  job.start({ query });
  verdict.showPending();
  update({ run: { query } });
}

/** The form has changed, so whatever is running is out of date. */
export function outdateRun() {
  stop();
  verdict.showPending();
}

/** @param {string} message */
export function refuseRun(message, headline = "This cannot be run.") {
  stop();
  verdict.showFailure(headline, message);
  update({ refusal: { message } });
}

export function cancelRun() {
  const partlyDrawn = state.view?.run === state.run && !state.view.status;
  stop();
  update({ hold: null });
  if (partlyDrawn) verdict.showOutcome();
  else verdict.showCancelled();
}

watch(["settings"], () => {
  next = null;
});
