/* The skip link. It is a button, since a fragment in the address may hold a scenario. */
import { on } from "./events.mjs";

const FIRST_RESULT = "[role=tab][aria-selected=true], .graph-card summary";

on("click", "#skip", (/** @type {HTMLButtonElement} */ { value }) => {
  const target = document.querySelector(value === "graphs" ? FIRST_RESULT : "main");
  if (target instanceof HTMLElement) target.focus();
});
