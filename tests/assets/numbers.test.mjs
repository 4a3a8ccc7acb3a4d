import assert from "node:assert/strict";
import { test } from "node:test";
import { negated, sliderRange, toNumber } from "../../assets/modules/explore/form/numbers.mjs";

test("a slider spans zero and a round number at twice the value or more", () => {
  assert.deepEqual(sliderRange(1), { min: 0, max: 2, step: 0.01 });
  assert.deepEqual(sliderRange(-0.15), { min: -0.5, max: 0, step: 0.0025 });
  assert.deepEqual(sliderRange(3e5), { min: 0, max: 1e6, step: 5000 });
  assert.deepEqual(sliderRange(0), { min: -1, max: 1, step: 0.01 });
});

test("typed numbers", () => {
  assert.deepEqual(["0,5", "−2", "x", "1e999"].map(toNumber), [0.5, -2, 0, 0]);
  assert.deepEqual(["0,5", " −2", "+1"].map(negated), ["-0,5", "2", "-1"]);
});
