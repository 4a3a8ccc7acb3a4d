/* One run: its job, and its graphs as they fill. */
import { hasAnyTrace } from "../../adapters/plotly.mjs";
import { afterPaint, pacer } from "../../shared/pacing.mjs";
import { showDisplay } from "../graphs/display.mjs";
import { decode } from "../graphs/field.mjs";
import { drawRun, drawRunInTurn, drawUnseen, isSeen } from "../graphs/graphs.mjs";
import { defineJob } from "../job.mjs";
import { state, update, watch } from "../store.mjs";
import { explain } from "../terms.mjs";
import { introduce, showCursor } from "../time/playback.mjs";
import * as verdict from "./verdict.mjs";

/** @import { Ending, Run, Snapshot } from "../../types.js" */

/** The last run that has sent a snapshot. @type {Run | null} */
let streamed = null;
/** Its latest snapshot, until it has ended. @type {Snapshot | null} */
let newest = null;

/** Until a slow device gets round to them, the graphs are those of the run before. @param {boolean} stale */
const markStale = (stale) =>
  document.getElementById("graphs")?.toggleAttribute("data-stale", stale);

const graphs = pacer(async () => {
  const wasLoaded = hasAnyTrace();
  await drawRunInTurn();
  markStale(false);
  return wasLoaded;
});

/** Show a snapshot in all but Plotly's graphs. @type {(snapshot: Snapshot, run: Run) => void} */
function take(snapshot, run) {
  const view = { ...snapshot, field: decode(snapshot.field), run };
  const arcsOf = (/** @type {typeof state.view} */ each) => each?.field.arcs.map((a) => a.label);
  // What was chosen on one network means nothing on another.
  const isOther = state.view && String(arcsOf(state.view)) !== String(arcsOf(view));
  const { arc, node } = state.display;
  const isGone = arc >= view.field.arcs.length || node >= (view.field.nodes?.steady.length ?? 0);
  const display = isOther || isGone ? { ...state.display, arc: -1, node: -1 } : state.display;
  update({ view, resolution: null, display });
  if (state.following) update({ playback: null });
  showDisplay();
  showCursor();
}

const snapshots = pacer(async () => {
  const { run, view } = state;
  if (!newest || !run || run !== streamed) return false;
  if (view?.run !== run) update({ following: true });
  take(newest, run);
  await afterPaint();
  if (newest) graphs.ask();
  return true;
});

/** @type {(snapshot: Snapshot, run: Run) => void} */
function takeWhole(snapshot, run) {
  newest = null;
  update({ following: false });
  take(snapshot, run);
}

/** Draw what there is of a run that has ended. @param {boolean} inTurn */
async function drawAll(inTurn) {
  const began = performance.now();
  graphs.stop();
  await (inTurn ? drawRunInTurn() : drawRun(state.finished ? isSeen : undefined));
  markStale(false);
  // The first drawing of a visit also waits for Plotly to load.
  if (inTurn || state.finished) graphs.stop(performance.now() - began);
}

const job = defineJob("run", {
  queued: verdict.showQueued,
  /** @param {Snapshot & { progress: number }} snapshot */
  running(snapshot) {
    const { run } = state;
    if (!run) return;
    verdict.showProgress(snapshot.progress);
    if (state.hold) return; // the graphs would go back to t = 0, behind the cursor
    if (streamed !== run) {
      markStale(true);
      graphs.restart();
      snapshots.restart();
    }
    streamed = run;
    if (snapshot.progress < 1) {
      newest = snapshot;
      return snapshots.ask();
    }
    // All that is left is the verdict, which on a network takes a while.
    takeWhole(snapshot, run);
    drawAll(true).then(() => state.run === run && introduce());
  },
  /** @param {Snapshot & Ending} result */
  async done(result) {
    const { run } = state;
    if (!run) return;
    verdict.recordOutcome(result.status, result);
    takeWhole(result, run);
    await drawAll(streamed === run);
    if (state.run === run) {
      if (result.verdict) verdict.showOutcome();
      else verdict.showChecking();
      explain("rate-help", result.promise);
      introduce();
    }
    // What the tabs do with a run must not delay its graphs.
    await afterPaint();
    if (state.view?.run !== run || job.isActive()) return;
    drawUnseen();
    update({ finished: state.view });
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
  if (newest && state.run && state.run === streamed) takeWhole(newest, state.run);
  const partlyDrawn = state.view?.run === state.run && !state.view.status;
  stop();
  update({ hold: null });
  if (!partlyDrawn) return verdict.showCancelled();
  verdict.showOutcome();
  drawAll(false);
}

watch(["settings"], () => graphs.stop());
