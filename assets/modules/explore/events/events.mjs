/* Adding and removing the scenario's events. They are written into the form's field `events`, so
 * the link, Back and the exports treat them like any other edit.
 *
 * The cursor is held while an event is made and run, and then goes on from the same time. */
import { getProps, setProps } from "../../adapters/dash.mjs";
import { toast } from "../../shared/toast.mjs";
import { significant } from "../../shared/values.mjs";
import { run } from "../form/form.mjs";
import { state, update, watch } from "../store.mjs";
import { endOf } from "../time/cursor.mjs";
import { holdCursor, releaseCursor } from "../time/playback.mjs";

/** @import { Json } from "../../types.js" */

/** An event in this last share of the run would have no time to act, so the run is lengthened. */
const LAST_SHARE = 0.05;
const LENGTHENING = 1.5;

/** The edit that is being run, and the fields' text before it. @type {{ events: Json[], undo: Json } | null} */
let edit = null;
/** Whether the user is still drawing an event. */
let drawing = false;

const current = () =>
  edit?.events ?? state.checked?.timeline.events.map(({ event }) => event) ?? [];

/**
 * Hold the cursor for an event, unless the form and the graphs are of different scenarios.
 * @param {boolean} playsOn Whether to play afterwards even if the cursor stood still.
 */
export function beginEvent(playsOn) {
  const { view, checked, upToDate } = state;
  const isShown = upToDate && view?.status && view.run.query === checked?.query;
  if (state.selection.controls?.includes("events") === false) return false;
  if (!view || !(edit || isShown)) {
    toast("The graphs do not show the form's run yet, so it cannot be changed here.");
    return false;
  }
  holdCursor(view, playsOn);
  drawing = true;
  return true;
}

/** Give up the event that was begun. */
export function dropEvent() {
  drawing = false;
  if (!edit) releaseCursor();
}

/** @type {(events: Json[], others?: Record<string, string>) => void} */
function write(events, others = {}) {
  const texts = { events: events.length ? JSON.stringify(events) : "", ...others };
  const before = Object.keys(texts).map((id) => [id, getProps(id)?.value]);
  edit = { events, undo: { ...Object.fromEntries(before), ...edit?.undo } };
  drawing = false;
  for (const [id, value] of Object.entries(texts)) setProps(id, { value });
  run();
}

/** Finish the event that was begun. Changes of control at one time become one. @param {Json} keys */
export function addEvent(keys) {
  const { hold, view } = state;
  if (!hold || !view) return;
  const { time } = hold;
  const same = keys.control && current().find((event) => event.time === time && event.control);
  const events = same
    ? current().map((event) => {
        return event === same ? { ...same, control: { ...same.control, ...keys.control } } : event;
      })
    : [...current(), { time, ...keys }];
  if (view.field.blowUp || time < (1 - LAST_SHARE) * endOf(view)) return write(events);
  const end = String(significant(LENGTHENING * endOf(view), 3));
  toast(`The run now ends at t = ${end}, so that this has time to act.`);
  write(events, { "end-time": end });
}

/** @param {(index: number) => boolean} isRemoved Counts the events as the server last listed them. */
export function removeEvents(isRemoved) {
  const listed = state.checked?.timeline.events ?? [];
  const gone = listed.filter((_, index) => isRemoved(index)).map(({ event }) => event);
  const texts = gone.map((event) => JSON.stringify(event));
  if (state.view) holdCursor(state.view, false);
  const isGone = (/** @type {Json} */ event) =>
    edit ? texts.includes(JSON.stringify(event)) : gone.includes(event);
  write(current().filter((event) => !isGone(event)));
}

watch(["view"], () => {
  if (!edit || state.view?.run !== state.run) return;
  edit = null;
  if (!drawing) releaseCursor();
});
watch(["refusal"], () => {
  if (!edit) return;
  toast(`That was taken back. ${state.refusal?.message}`, 8);
  for (const [id, value] of Object.entries(edit.undo)) setProps(id, { value });
  edit = null;
  releaseCursor();
});
watch(["hold"], () => {
  if (!state.hold) edit = null;
});
watch(["opening", "settings"], () => {
  edit = null;
  update({ hold: null });
});
