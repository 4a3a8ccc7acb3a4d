import assert from "node:assert/strict";
import { test } from "node:test";
import { colourScale } from "../../assets/modules/shared/colour-scale.mjs";
import { hasSameScales, isLike } from "../../assets/modules/shared/likeness.mjs";

const figure = (trace = {}, yaxis = {}) => ({
  data: [{ name: "gain", mode: "lines", y: [1, 2], ...trace }],
  layout: { yaxis: { title: { text: "p (bar)" }, range: [0, 1], ...yaxis } },
});

test("values move only onto axes and under legends that mean the same", () => {
  assert.ok(isLike(figure({ y: [5] }, { range: [0, 9] }), figure()));
  assert.ok(!isLike(figure({ name: "input" }), figure()));
  assert.ok(!isLike(figure({ line: { color: "red" } }), figure()));
  assert.ok(!isLike(figure({}, { title: { text: "p (Pa)" } }), figure()));
  assert.ok(!isLike(figure({}, { type: "log" }), figure()));
});

test("a range or a colour scale is renewed once it is clearly another", () => {
  assert.ok(hasSameScales(figure({}, { range: [0, 1.01] }), figure()));
  assert.ok(!hasSameScales(figure({}, { range: [-1, 1] }), figure()));
  assert.ok(!hasSameScales(figure({}, { range: undefined }), figure()));
  const heatMap = (zmax, level) =>
    figure({ type: "heatmap", zmax, colorscale: [[0], [0.5], [0.5 + level / 2], [1]] });
  assert.ok(hasSameScales(heatMap(1.1, 0.02), heatMap(1, 0.01)));
  assert.ok(!hasSameScales(heatMap(2, 0.01), heatMap(1, 0.01)));
  assert.ok(!hasSameScales(heatMap(1, 0.001), heatMap(1, 0.01)));
});

test("a colour scale is linear between its stops, and constant beyond them", () => {
  const scale = colourScale([
    [0, "#0000ff"],
    [0.2, "rgba(100,0,0,0)"],
    [1, "rgb(200, 40, 0)"],
  ]);
  const pixels = new Uint8ClampedArray(12);
  for (const [k, place] of [-3, 0.4, 7].entries()) scale(place, pixels, 4 * k);
  assert.deepEqual([...pixels], [0, 0, 255, 255, 125, 10, 0, 64, 200, 40, 0, 255]);
});
