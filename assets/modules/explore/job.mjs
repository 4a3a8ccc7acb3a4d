/* The page's handle on a background job of callbacks.explore. */
import { onData, onProgress, setProps } from "../adapters/dash.mjs";
import { newId } from "../shared/values.mjs";
import { state as page, watch } from "./store.mjs";

/** @import { Json } from "../types.js" */

/** A message with the form's label in place of its dotted key. @param {string} message */
export const labelled = (message) =>
  String(message).replace(/^\w+\.\w+(?=: )/, (key) => page.settings.labels[key] ?? key);

/**
 * The job with the stores NAME-request, -progress and -result. Only its latest start is heard.
 * @template Result
 * @template [Progress={ progress: number }]
 * @param {string} name
 * @param {object} handlers
 * @param {(text: string, isReason: boolean) => void} handlers.queued
 * @param {(progress: Progress) => void} [handlers.running]
 * @param {(result: Result) => void} handlers.done
 * @param {(message: string) => void} handlers.failed
 */
export function defineJob(name, { queued, running, done, failed }) {
  /** @type {{ id: string, heard: number } | null} */
  let current = null;

  onProgress(`${name}-progress`, (/** @type {Json} */ progress) => {
    const { id, seq, state, position, reason, data } = progress;
    if (!current || id !== current.id || seq <= current.heard) return;
    current.heard = seq;
    if (state === "queued")
      queued(reason ?? `Queued: number ${position} in line.`, Boolean(reason));
    else running?.(data);
  });
  onData(`${name}-result`, (/** @type {Json} */ { id, state, data, message }) => {
    if (!current || id !== current.id) return;
    current = null;
    if (state === "done") done(data);
    else failed(labelled(message));
  });
  watch(["settings"], () => {
    current = null;
  });

  return {
    isActive: () => current !== null,
    /** @param {Json} request */
    start(request) {
      current = { id: newId(), heard: -Infinity };
      setProps(`${name}-request`, { data: { id: current.id, ...request } });
    },
    stop() {
      if (current) setProps(`${name}-request`, { data: null });
      current = null;
    },
  };
}
