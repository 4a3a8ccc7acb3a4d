import assert from "node:assert/strict";
import { test } from "node:test";
import * as curves from "../../assets/modules/explore/form/curves.mjs";

const flat = Array(curves.POINTS).fill(0);

test("cell averages are joined at the cells' centres, and held out to the ends", () => {
  const curve = curves.fromCells([1, 3]);
  assert.deepEqual(
    [0, 16, 32, 48, 64].map((i) => curve[i]),
    [1, 1, 2, 3, 3],
  );
});

test("a stroke fills in the points between, in either direction", () => {
  const [a, b] = [1, 3].map((index) => ({ index, value: 2 * index }));
  assert.deepEqual(curves.withLine(flat, a, b).slice(0, 5), [0, 2, 4, 6, 0]);
  assert.deepEqual(curves.withLine(flat, b, a).slice(0, 5), [0, 2, 4, 6, 0]);
  assert.deepEqual(curves.withLine(flat, a, a).slice(0, 5), [0, 2, 0, 0, 0]);
});

test("a bump is local and stays on the pad", () => {
  const curve = curves.withBump(flat, { index: 32, height: 2, top: 1 });
  assert.deepEqual([curve[20], curve[32], curve[36]], [0, 1, 2 / Math.E]);
});

test("a table has three digits, and stretches to a new length with its values", () => {
  const table = curves.toTable({ plus: flat.map(() => Math.PI), minus: flat }, 2);
  const longer = curves.stretched(table, 5);
  assert.deepEqual([table.x.at(-1), longer.x.at(-1), longer.plus[7]], [2, 5, 3.14]);
});
