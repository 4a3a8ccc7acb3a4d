/* The verdict: everything that the line above the graphs says, and when Cancel can be pressed. */
import { setText } from "../adapters/dash.mjs";
import { duration, percent } from "../shared/values.mjs";
import { state, update } from "./store.mjs";

/** @import { Checked, Ending, Verdict } from "../types.js" */

const BUSY = { state: "running", tone: "busy" };
const STOPPED = { state: "cancelled", tone: "stopped" };

/** @param {Verdict} verdict Without a tone or a headline, the last one stays. */
function show({ state: status, tone, headline, notes = "" }, progress = 0) {
  const element = document.getElementById("verdict");
  if (!element) return;
  // These change twice in every run and no callback reads them, so they go straight to the page.
  Object.assign(element.dataset, { state: status }, tone && { tone });
  document.getElementById("progress")?.setAttribute("value", String(progress));
  document.getElementById("cancel")?.toggleAttribute("disabled", status !== BUSY.state);
  setText("run-note", "");
  if (!headline) return;
  setText("verdict-headline", headline);
  setText("verdict-notes", notes);
}

const staleNote = () => (state.view ? "The graphs still show the run before." : "");

/** The text stays, since most runs end too soon for another to be read. */
export const showPending = () => show({ state: BUSY.state });

/** @param {string} headline */
export function showQueued(headline) {
  show({ ...BUSY, headline, notes: "The server is busy; your run starts by itself." });
}

/** @param {number} progress */
export function showProgress(progress) {
  // This is the outcome if no further snapshot comes.
  const headline = `Cancelled at ${percent(progress)}.`;
  update({ outcome: { ...STOPPED, headline, notes: "The graphs keep what was computed." } });
  const notes = "The graphs fill as the solution is computed.";
  show({ ...BUSY, headline: "Running…", notes }, progress);
}

/** Keep the server's verdict, to be shown once the graphs are drawn. @param {Ending} ending */
export function recordOutcome({ verdict, status }) {
  update({ outcome: { ...verdict, state: status, notes: verdict.notes.join(" ") } });
}

export function showOutcome() {
  if (state.outcome) show(state.outcome);
}

/** Add a warning to the verdict on the run in the graphs. @param {string} text */
export function warn(text) {
  const { outcome, view, run } = state;
  if (!outcome) return;
  const tone = outcome.tone === "good" ? "warn" : outcome.tone;
  update({ outcome: { ...outcome, tone, notes: `${outcome.notes} ${text}`.trim() } });
  if (view?.run === run) showOutcome();
}

export const showCancelled = () => show({ ...STOPPED, headline: "Cancelled.", notes: staleNote() });

/** @type {(headline: string, notes: string) => void} */
export const showFailure = (headline, notes) =>
  show({ state: "error", tone: "bad", headline, notes });

/** Leave a costly run to the user, unless the graphs show it already. @param {Checked} checked */
export function showCost({ query, seconds }) {
  const { view, outcome } = state;
  if (view?.status && view.run.query === query) return showOutcome();
  const headline = `Press Run: about ${duration(seconds)}.`;
  show({ ...STOPPED, state: outcome?.state ?? STOPPED.state, headline, notes: staleNote() });
  setText("run-note", headline);
}
