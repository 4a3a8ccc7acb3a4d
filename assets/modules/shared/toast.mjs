/* The short message at the foot of the window. */
import { setText } from "../adapters/dash.mjs";

let timer = 0;

/** @param {string} text Replaces the last message; an empty text removes it. */
export function toast(text, seconds = 3) {
  clearTimeout(timer);
  setText("toast", text);
  if (text) timer = setTimeout(() => toast(""), 1000 * seconds);
}
