import assert from "node:assert/strict";
import { test } from "node:test";
import { pacer } from "../../assets/modules/shared/pacing.mjs";

const settle = () => new Promise((resolve) => setImmediate(resolve));

test("a pacer rests four times as long as it drew, and then draws the newest once", async (t) => {
  let now = 0;
  const due = [];
  t.mock.method(performance, "now", () => now);
  t.mock.method(globalThis, "setTimeout", (run, wait) => due.push({ run, wait }));
  const paced = pacer(async () => {
    now += 400;
    return true;
  }, 4);
  paced.ask();
  due[0].run();
  paced.ask();
  paced.ask();
  await settle();
  assert.deepEqual(
    due.map(({ wait }) => wait),
    [0, 1600],
  );
});
