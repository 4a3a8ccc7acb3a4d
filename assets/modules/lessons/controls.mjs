/* A lesson's controls (layouts/lessons/controls.py), which stand in for fields of the form. */
import { setProps } from "../adapters/dash.mjs";
import { toNumber } from "../explore/form/numbers.mjs";
import { state, watch } from "../explore/store.mjs";
import { on } from "../shared/events.mjs";
import { elements } from "./steps.mjs";

function showValues() {
  for (const slider of elements(".lesson-slider")) {
    const { control = "" } = slider.dataset;
    const text = state.values?.[control] ?? null;
    slider.hidden = text === null;
    if (text === null) continue;
    setProps(`lesson-${control}`, { value: toNumber(text) });
    setProps(`lesson-${control}-value`, { children: String(toNumber(text)).replace("-", "−") });
  }
  for (const button of elements("[data-law]")) {
    button.setAttribute("aria-pressed", String(button.dataset.law === state.values?.law));
  }
}

on("input", ".lesson-slider input", (/** @type {HTMLInputElement} */ { id, value }) =>
  setProps(id.replace("lesson-", ""), { value }),
);
on("click", ".lesson-controls [data-law]", ({ dataset }) =>
  setProps("law", { value: dataset.law }),
);
watch(["values"], showValues);
