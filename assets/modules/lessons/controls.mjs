/* A lesson's controls (layouts/lessons/controls.py), which stand in for fields of the form. */
import { setProps } from "../adapters/dash.mjs";
import { toNumber } from "../explore/form/numbers.mjs";
import { defineSlider } from "../explore/form/sliders.mjs";
import { state, watch } from "../explore/store.mjs";
import { on } from "../shared/events.mjs";
import { showText } from "../shared/text.mjs";
import { elements } from "./steps.mjs";

/** @type {(slider: string, text: string) => void} */
const showNumber = (slider, text) =>
  showText(`${slider}-value`, String(toNumber(text)).replace("-", "−"));

function showValues() {
  for (const slider of elements(".lesson-slider")) {
    const { control = "" } = slider.dataset;
    const text = state.values?.[control] ?? null;
    slider.hidden = text === null;
    if (text === null) continue;
    setProps(`lesson-${control}`, { value: toNumber(text) });
    showNumber(`lesson-${control}`, text);
  }
  for (const button of elements("[data-law]")) {
    button.setAttribute("aria-pressed", String(button.dataset.law === state.values?.law));
  }
}

defineSlider(".lesson-slider input", ({ id, value }) => {
  const control = id.replace("lesson-", "");
  return {
    values: { [control]: value },
    show: () => showNumber(id, value),
    commit: () => setProps(control, { value }),
  };
});
on("click", ".lesson-controls [data-law]", ({ dataset }) =>
  setProps("law", { value: dataset.law }),
);
watch(["values"], showValues);
