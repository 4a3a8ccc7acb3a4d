/* Drawing no more often than the device can afford. */

/** A drawing that is this quick need not be waited for at the start. */
const QUICK_MS = 300;

export const afterPaint = () =>
  new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

/**
 * Calls `draw` when asked to, but leaves the page time to respond.
 * @param {() => Promise<boolean>} draw Its result is whether the time that it took is typical.
 * @param {number} rest After each drawing the page rests for so many times as long as that took.
 */
export function pacer(draw, rest = 5) {
  let [cost, restedAt, timer, busy, wanted] = [0, 0, 0, false, false];

  async function run() {
    const began = performance.now();
    [timer, busy, wanted] = [0, true, false];
    try {
      if (await draw()) cost = performance.now() - began;
    } finally {
      [restedAt, busy] = [performance.now() + rest * cost, false];
      if (wanted) ask();
    }
  }

  function ask() {
    wanted = true;
    if (!busy && !timer) timer = setTimeout(run, restedAt - performance.now());
  }

  return {
    ask,
    /** Forget what was asked. @param {number} [took] What drawing it all has just cost. */
    stop(took = cost) {
      clearTimeout(timer);
      [cost, timer, wanted] = [took, 0, false];
    },
    /** Begin another series. */
    restart() {
      restedAt = cost < QUICK_MS ? 0 : performance.now() + rest * cost;
    },
  };
}
