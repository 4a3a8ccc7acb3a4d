/* Moving the time cursor: the slider, the play button, and a click on a graph over time. */
import { getProps, setProps } from "../../adapters/dash.mjs";
import { on } from "../../shared/events.mjs";
import { afterPaint, pacer } from "../../shared/pacing.mjs";
import { showText } from "../../shared/text.mjs";
import { clamp } from "../../shared/values.mjs";
import { drawFrame, onGraphClick, placeLines } from "../graphs/graphs.mjs";
import { state, update, watch } from "../store.mjs";
import { endOf, locate, reachOf, readout, rounded, timeShown } from "./cursor.mjs";

export const MS_PER_RUN = 10000;
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

const sliderSteps = () => getProps("time")?.max;
const reach = () => (state.view ? reachOf(state.view) : 0);

export function showCursor() {
  if (!state.view) return;
  const { place, time } = locate(state.view, state);
  const text = readout(state.view, time);
  placeLines();
  const value = Math.round(place * sliderSteps());
  // An update through Dash visits every component, which is too slow for each frame.
  const slider = document.getElementById("time");
  if (slider instanceof HTMLInputElement) slider.value = String(value);
  slider?.setAttribute("aria-valuetext", text);
  showText("time-readout", text);
  if (!(state.playback || state.following || state.dragging)) setProps("time", { value });
}

const frames = pacer(async () => {
  if (state.view) await drawFrame(state.view);
  await afterPaint();
  return true;
}, 0.5);

/** @param {number} fraction */
function move(fraction) {
  const { view } = state;
  if (!view) return;
  const before = locate(view, state).instant;
  update({ fraction: clamp(fraction, 0, 1), following: false });
  showCursor();
  if (locate(view, state).instant === before) return;
  if (state.playback) frames.ask();
  else drawFrame(view);
}

const pause = () => update({ playback: null });

function play({ rewind = false } = {}) {
  const from = state.fraction >= reach() ? 0 : state.fraction;
  const playback = { started: performance.now() };
  const step = () => {
    if (state.playback !== playback || !document.getElementById("play")) return;
    const place = from + (performance.now() - playback.started) / MS_PER_RUN;
    const over = place >= reach();
    move(over && rewind ? 0 : place);
    if (over) pause();
    else requestAnimationFrame(step);
  };
  update({ playback });
  requestAnimationFrame(step);
}

/** Play the first run of a visit once, so that the page shows what it is about. */
export function introduce() {
  const { introduced, playback, fraction } = state;
  if (!introduced && !reducedMotion.matches && !playback && !fraction) play({ rewind: true });
  update({ introduced: true });
}

/** @param {number} fraction */
export function seek(fraction) {
  if (state.hold) update({ hold: null });
  pause();
  move(fraction);
}

/**
 * Stop the cursor for an event, and return that event's time.
 * @param {import("../../types.js").View} view
 * @param {boolean} playsOn Whether to play afterwards even if the cursor stood still.
 */
export function holdCursor(view, playsOn) {
  if (state.hold) return state.hold.time;
  const time = rounded(view, timeShown(view, state));
  const resume = Boolean(state.playback) || (playsOn && !reducedMotion.matches);
  update({ playback: null, hold: { time, resume }, introduced: true });
  return time;
}

/** Go on from the time of the hold, in whichever run is now in the graphs. */
export function releaseCursor() {
  const { hold, view } = state;
  if (!hold || !view) return;
  update({ hold: null, fraction: Math.min(1, hold.time / endOf(view)), following: false });
  showCursor();
  if (hold.resume && state.fraction < reach()) play();
}

on("click", "#play", () => {
  if (state.hold) update({ hold: { ...state.hold, resume: !state.hold.resume } });
  else if (state.playback) pause();
  else play();
});
on("input", "#time", (/** @type {HTMLInputElement} */ { value }) =>
  seek(Number(value) / sliderSteps()),
);
onGraphClick("seek", ({ x }) => state.view && seek(x / endOf(state.view)));

watch(["playback", "hold"], () => {
  if (!state.playback && !state.hold) showCursor();
  if (!state.playback && state.view?.status) frames.ask(); // playback leaves out the unseen profile
  const playing = Boolean(state.playback || state.hold?.resume);
  const label = playing ? "Pause" : "Play";
  setProps("play", { "aria-label": label, title: label, "data-playing": String(playing) });
});
