/**
 * A token bucket: it allows `burst` calls at once, and then one in each `interval`.
 * @param {number} burst
 * @param {number} interval
 * @returns {(now: number) => number} Takes a token and returns 0, or says how long to wait for one.
 */
export function tokenBucket(burst, interval) {
  let fullAt = -Infinity;
  return (now) => {
    const wait = fullAt - now - (burst - 1) * interval;
    if (wait > 0) return wait;
    fullAt = Math.max(fullAt, now) + interval;
    return 0;
  };
}
