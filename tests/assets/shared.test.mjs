import assert from "node:assert/strict";
import { test } from "node:test";
import { tokenBucket } from "../../assets/modules/shared/rate-limit.mjs";
import { duration, percent } from "../../assets/modules/shared/values.mjs";
import { moved } from "../../assets/modules/shared/viewport.mjs";

test("a token bucket allows a burst, then a steady rate, and saves up no more than a burst", () => {
  const take = tokenBucket(3, 100);
  assert.deepEqual([0, 0, 0, 0, 40, 100, 100].map(take), [0, 0, 0, 100, 60, 0, 100]);
  assert.deepEqual([9000, 9000, 9000, 9000].map(take), [0, 0, 0, 100]);
});

test("axes zoom about their centres, and pan in their own direction", () => {
  const axes = { "xaxis.range": [0, 10], "yaxis2.range": [-2, 2] };
  assert.deepEqual(moved(axes, { scale: 0.5, right: 0.25 }), {
    "xaxis.range": [5, 10],
    "yaxis2.range": [-1, 1],
  });
});

test("a camera turns about its centre, and stops short of the pole", () => {
  const camera = { center: { x: 1, y: 0, z: 0 }, eye: { x: 3, y: 0, z: 0 } };
  const eyeAfter = (move) => moved({ "scene.camera": camera }, move)["scene.camera"].eye;
  const { x, y, z } = eyeAfter({ scale: 2, right: Math.PI / 2 });
  assert.ok(Math.hypot(x - 1, y - 4, z) < 1e-12);
  assert.ok(eyeAfter({ up: 3 }).x > 1);
});

test("progress is never rounded up to done, and a wait never down to nothing", () => {
  assert.deepEqual([percent(0.999), duration(0.1), duration(150)], ["99%", "1 s", "3 min"]);
});
