/* Reading the form's controls, and writing into them what the server says. */
import { getProps, isOnPage, setProps, setText } from "../adapters/dash.mjs";
import { on } from "../shared/events.mjs";
import { significant } from "../shared/values.mjs";
import { state, update } from "./store.mjs";

/** @import { Checked, Json } from "../types.js" */

/** Models that are nothing but their parameters, which are therefore shown at once. */
const TYPED_MODELS = ["custom", "physical"];

/**
 * Show the fields that the choices call for, and read the controls; a hidden one reads as null.
 * @param {string[]} ids
 * @returns {Json}
 */
export function readControls(ids) {
  const values = Object.fromEntries(
    ids.map((id) => {
      const props = getProps(id);
      return [id, props?.value ?? props?.data ?? null];
    }),
  );
  /** @type {NodeListOf<HTMLElement>} */
  const conditional = document.querySelectorAll("#controls [data-when]");
  for (const { id, dataset, hidden } of conditional) {
    const { when = "", choices = "" } = dataset;
    const shown = choices.split(" ").includes(values[when]);
    if (hidden === shown) setProps(id, { hidden: !shown });
    if (!shown) values[id.replace(/-field$/, "")] = null;
  }
  if (values.initial !== "table") values["initial-table"] = null;
  return values;
}

export function clearError() {
  if (state.faulty) setText(`${state.faulty}-error`, "");
  update({ faulty: null });
}

/**
 * @param {string} control
 * @param {string} reason
 */
export function showError(control, reason) {
  clearError();
  update({ faulty: control });
  setText(`${control}-error`, reason.charAt(0).toUpperCase() + reason.slice(1));
  const message = document.getElementById(`${control}-error`);
  message?.closest("details")?.setAttribute("open", "");
  requestAnimationFrame(() => message?.scrollIntoView({ block: "nearest" }));
}

/** Bring up to date whatever in the form follows from its values. @param {Checked} checked */
export function annotate({ equations, caption, facts, lawHelp, slider, preset, formulas }) {
  if (!isOnPage(equations)) setProps("equations", { children: equations });
  setText("simulator-caption", caption);
  setText("facts", facts);
  setText("law-help", lawHelp);
  setProps("rate-slider", { ...slider, value: Number(state.values?.rate) || 0 });
  setProps("preset", { value: preset });
  // Typing formulas then starts from the shape that was chosen last.
  if (state.initial === "formulas" || !formulas.plus) return;
  for (const [key, value] of Object.entries(formulas)) setProps(`initial-${key}`, { value });
}

/** What a new form would lose: whether the parameters are unfolded, and the focus. */
export const notePlace = () => ({
  unfolded: Boolean(document.querySelector("#parameters[open]")),
  focused: document.activeElement?.closest(".field")?.id,
});

/**
 * @param {{ unfolded: boolean, focused?: string }} place
 * @param {string} model
 */
export function restorePlace({ unfolded, focused }, model) {
  if (unfolded || TYPED_MODELS.includes(model)) {
    document.getElementById("parameters")?.setAttribute("open", "");
  }
  if (!focused || document.activeElement !== document.body) return;
  const dropdown = document.querySelector(`#${focused} .dash-dropdown`);
  if (dropdown instanceof HTMLElement) dropdown.focus();
}

on("input", "#rate-slider", (/** @type {HTMLInputElement} */ { value }) =>
  setProps("rate", { value: String(significant(Number(value), 3)) }),
);
