/* Zooming an enlarged graph from the keyboard. */
import { getViewport, setViewport } from "../adapters/plotly.mjs";
import { graphIn } from "./drawing.mjs";
import { listen, on } from "./events.mjs";
import { toast } from "./toast.mjs";
import { is3d, moved } from "./viewport.mjs";

/** @type {Record<string, import("./viewport.mjs").Move | undefined>} */
const MOVES = {
  "+": { scale: 0.7 },
  "=": { scale: 0.7 },
  "-": { scale: 1 / 0.7 },
  ArrowLeft: { right: -0.2 },
  ArrowRight: { right: 0.2 },
  ArrowDown: { up: -0.2 },
  ArrowUp: { up: 0.2 },
};
const RESET = "0";

/** The viewport before the first key. @type {import("../types.js").Json} */
let home = {};

on("keydown", ".enlarged button", (button, event) => {
  const move = MOVES[event.key];
  if ((!move && event.key !== RESET) || event.ctrlKey || event.metaKey || event.altKey) return;
  const id = graphIn(button.closest(".enlarged"));
  const viewport = id && getViewport(id);
  if (!viewport) return;
  event.preventDefault();
  home = { ...viewport, ...home };
  // The card may have switched between a heat map and a surface, so only this one's part is reset.
  const first = Object.fromEntries(Object.keys(viewport).map((path) => [path, home[path]]));
  setViewport(id, move ? moved(viewport, move) : first);
});

listen("enlarge", (card) => {
  home = {};
  const id = card.matches(".enlarged:has(:focus-visible)") && graphIn(card);
  const viewport = id && getViewport(id);
  if (!viewport) return;
  const arrows = is3d(viewport) ? "turn" : "pan";
  toast(`+ and − zoom, the arrow keys ${arrows}, 0 resets, Escape closes.`, 5);
});
