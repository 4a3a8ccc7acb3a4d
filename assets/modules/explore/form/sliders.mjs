/* The sliders of the scenario. While one is held, the graphs show previews and Dash hears nothing;
 * the form, the address and the verdict get its value once, when it is let go. */
import { setProps } from "../../adapters/dash.mjs";
import { significant } from "../../shared/values.mjs";
import { askForPreview } from "../run/previews.mjs";
import { outdateRun } from "../run/run.mjs";
import { showPreviewing, showRunning } from "../run/verdict.mjs";
import { state, update, watch } from "../store.mjs";
import { KEY_SLIDERS } from "./controls.mjs";
import { readForm } from "./form.mjs";

/**
 * @typedef {object} Position What a slider's value comes to.
 * @property {import("../../types.js").Json} values The form's values that it changes.
 * @property {() => void} show Writes it beside the slider, without Dash.
 * @property {() => void} commit Writes it into the form.
 */

const STEPPING_KEYS = /^(Arrow|Page|Home|End)/;

/** @type {Map<string, (slider: HTMLInputElement) => Position>} */
const kinds = new Map();
/** What the pointer, or a key that repeats, is holding. @type {EventTarget | null} */
let held = null;
/** The slider that has been moved since, and where to. @type {{ slider: HTMLInputElement, position: Position } | null} */
let moved = null;

/** @type {(selector: string, positionOf: (slider: HTMLInputElement) => Position) => void} */
export const defineSlider = (selector, positionOf) => {
  kinds.set(selector, positionOf);
};

/** @type {(id: string, text: string) => void} */
export function showInBox(id, text) {
  const box = document.getElementById(id);
  if (box instanceof HTMLInputElement) box.value = text;
}

/** @param {Event} event */
function slide(event) {
  const slider = event.target;
  if (!(slider instanceof HTMLInputElement)) return;
  const position = [...kinds].find(([selector]) => slider.matches(selector))?.[1](slider);
  if (!position) return;
  if (held !== slider || state.opening || !state.values) return position.commit();
  // dcc.Input would report each position to Dash, which then visits every component.
  event.stopPropagation();
  moved = { slider, position };
  position.show();
  if (!state.dragging) {
    update({ dragging: true });
    outdateRun();
    showPreviewing("");
  }
  askForPreview({ ...state.values, ...position.values });
}

function release() {
  const last = moved;
  held = null;
  moved = null;
  if (!last) return;
  update({ dragging: false });
  setProps(last.slider.id, { value: Number(last.slider.value) });
  last.position.commit();
  // A slider that is back where it began has still taken the verdict away.
  readForm({ force: true });
  showRunning();
}

/** @param {Event} event */
function hold({ target }) {
  if (!moved) held = target;
}

// In the capturing phase, the window hears of an event before React does.
const early = { capture: true };
window.addEventListener("input", slide, early);
window.addEventListener("pointerdown", hold, early);
window.addEventListener("keydown", (event) => event.repeat && hold(event), early);
// The arrow keys announce a change with every step.
window.addEventListener("change", (event) => moved && event.stopPropagation(), early);
window.addEventListener("pointerup", release, early);
window.addEventListener("pointercancel", release, early);
window.addEventListener("keyup", ({ key }) => STEPPING_KEYS.test(key) && release(), early);
// Pressing a slider takes the focus from another control, whose blur is no release.
window.addEventListener("blur", ({ target }) => target === held && release(), early);

// Back, or another step of a lesson, brings a form for which the slider's value was not meant.
watch(["opening", "settings"], () => {
  held = null;
  moved = null;
  update({ dragging: false });
});

defineSlider(KEY_SLIDERS, ({ id, value }) => {
  const control = id.replace(/-slider$/, "");
  const text = String(significant(Number(value), 3));
  return {
    values: { [control]: text },
    show: () => showInBox(control, text),
    commit: () => setProps(control, { value: text }),
  };
});
