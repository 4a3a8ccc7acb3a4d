/* A matrix as a grid of boxes, and the sign button of a number.
 *
 * The matrix's own control holds its whole text, which the boxes rewrite. It is in view only while
 * that text does not fit them, as a link's may not. */
import { getProps, setProps } from "../../adapters/dash.mjs";
import { emit, listen, on } from "../../shared/events.mjs";
import { negated } from "./numbers.mjs";

/** @import { Boxes } from "../../types.js" */

/** @type {(id: string, text: string) => void} */
function rewrite(id, text) {
  const grid = document.getElementById(id)?.closest(".boxes");
  if (!(grid instanceof HTMLElement)) return;
  const rows = [...grid.children].map((row) =>
    [...row.querySelectorAll("input")].map((box) => (box.id === id ? text : box.value)),
  );
  const isVector = rows.length === 1 || rows[0].length === 1;
  setProps(String(grid.dataset.of), { value: JSON.stringify(isVector ? rows.flat() : rows) });
}

/** @param {Record<string, Boxes | null>} matrices By the id of their control. */
export function fillBoxes(matrices) {
  for (const [id, entries] of Object.entries(matrices)) {
    const whole = document.getElementById(id);
    whole?.closest(".field")?.toggleAttribute("data-unfit", !entries);
    whole?.setAttribute("tabindex", entries ? "-1" : "0");
    for (const [k, value] of (entries?.flat() ?? []).entries()) {
      setProps(`${id}-${k + 1}`, { value });
    }
  }
}

on("input", ".boxes input", (/** @type {HTMLInputElement} */ box) => rewrite(box.id, box.value));
listen("typed", ({ id, text }) => rewrite(id, text));

// The number pad of an iPhone has no minus.
on("click", "[data-negate]", ({ dataset: { negate: id = "" } }) => {
  const text = negated(String(getProps(id)?.value ?? ""));
  setProps(id, { value: text });
  emit("typed", { id, text });
});
