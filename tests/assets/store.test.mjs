import assert from "node:assert/strict";
import { test } from "node:test";
import { reset, state, update, watch, watchInTab } from "../../assets/modules/explore/store.mjs";

test("a watcher is called once for an update, after all of it, and only for a change", () => {
  const seen = [];
  watch(["length", "pinCount"], () => seen.push([state.length, state.pinCount]));
  update({ length: 2, pinCount: 3 });
  update({ length: 2, overlaid: true });
  assert.deepEqual(seen, [[2, 3]]);
});

test("a tab hears of changes only while it is shown, and catches up when it is chosen", () => {
  const seen = [];
  watchInTab("why", ["fraction"], (view) => seen.push([view.law, state.fraction]));
  update({ view: { law: "a" }, fraction: 0.1 });
  update({ tab: "why" });
  update({ fraction: 0.2 });
  update({ tab: "sweep", fraction: 0.3 });
  assert.deepEqual(seen, [
    ["a", 0.1],
    ["a", 0.2],
  ]);
});

test("a new simulator starts afresh and announces only its settings", () => {
  const seen = [];
  update({ pins: ["pin"] });
  watch(["pins"], () => seen.push("pins"));
  watch(["settings"], () => seen.push(state.settings.id));
  reset({ id: "new" });
  assert.deepEqual([state.pins, seen], [[], ["new"]]);
});
