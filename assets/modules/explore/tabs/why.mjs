/* The tab "Why this gain?". One request is on its way at a time, however fast the cursor moves. */

import { arcOf, invariantsAt } from "../graphs/field.mjs";
import { drawResult, moveResult } from "../graphs/graphs.mjs";
import { defineJob } from "../job.mjs";
import { state, watch, watchInTab } from "../store.mjs";
import { explain } from "../terms.mjs";
import { locate } from "../time/cursor.mjs";

/** @import { View } from "../../types.js" */

const REST_MS = 150;

/** @type {{ view: View, instant: number, arc: number, answered: boolean } | null} */
let asked = null;

/** @param {string} text */
const note = (text) => explain("why-note", text);

const job = defineJob("why", {
  queued: note,
  failed(message) {
    note(message);
    asked = null;
  },
  /** @param {{ text: string }} result */
  async done(result) {
    const question = asked;
    await drawResult("why", result);
    note(result.text);
    setTimeout(() => {
      if (question) question.answered = true;
      if (state.tab === "why" && state.view) ask(state.view);
    }, REST_MS);
  },
});

/** @param {View} view */
function ask(view) {
  if (state.dragging) return;
  const { instant } = locate(view, state);
  const arc = arcOf(view.field, state.display);
  const same = asked?.view === view && asked.instant === instant && asked.arc === arc;
  if (same || asked?.answered === false) return;
  asked = { view, instant, arc, answered: false };
  const { field, run } = view;
  const now = { t: field.t[instant], weight: field.weights[instant] };
  job.start({ ...run, arc, ...now, ...invariantsAt(field, instant) });
}

watchInTab("why", ["fraction", "finished"], ask);
watch(["view"], () => {
  const why = state.view?.preview?.why;
  if (!why) return;
  job.stop();
  asked = null;
  moveResult("why", why);
  note(why.text);
});
watch(["settings"], () => {
  asked = null;
});
