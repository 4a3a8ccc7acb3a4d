/* Two costs of Dash's renderer that the page avoids. Both rest on its private parts. */

/** @import { Json } from "../types.js" */

const globals = /** @type {Json} */ (window);

/** The parts of the renderer's Redux state that no component shows. */
const BOOKKEEPING = ["callbacks", "callbackJobs", "changed", "profile"];

/**
 * React visits every component after each action of the store, and one callback takes some twenty
 * actions. This lets it hear of them once per task, and not at all of mere bookkeeping.
 * @param {Json} store
 */
function batchNotifications(store) {
  const { subscribe, getState } = store;
  store.subscribe = (/** @type {() => void} */ listener) => {
    let heard = getState();
    let isDue = false;
    const notify = () => {
      const before = heard;
      heard = getState();
      isDue = false;
      const changed = Object.keys(heard).filter((key) => heard[key] !== before[key]);
      if (changed.some((key) => !BOOKKEEPING.includes(key))) listener();
    };
    return subscribe(() => {
      if (!isDue) queueMicrotask(notify);
      isDue = true;
    });
  };
}

// The renderer lists its store here after its own observers have subscribed, and before React has.
globals.dash_stores = Object.assign([], {
  /** @param {Json} store */
  push(store) {
    batchNotifications(store);
    return Array.prototype.push.call(this, store);
  },
});

/**
 * All that Dash needs of Babel's polyfill, which callbacks.modules leaves out: its loader of lazy
 * components is a transpiled generator with a single `await`.
 */
globals.regeneratorRuntime = {
  mark: (/** @type {unknown} */ generator) => generator,
  /** @param {(context: Json) => unknown} step */
  wrap(step) {
    let done = false;
    const stop = () => {
      done = true;
    };
    const context = { next: 0, stop };
    return { next: () => ({ value: step(context), done }) };
  },
};
