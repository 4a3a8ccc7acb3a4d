/* The code that embeds the simulator in another site, and the dialog that chooses its parts. */
import { getProps } from "../../adapters/dash.mjs";
import { on } from "../../shared/events.mjs";
import { linkTo } from "../../shared/location.mjs";
import { currentView } from "./sharing.mjs";
import { joinQuery } from "./view-query.mjs";

/** In pixels, in an article that is 700 wide and so holds two graphs in a row. */
const HEIGHTS = { whole: 720, caption: 44, pipe: 220, row: 310, form: 80, time: 40, verdict: 66 };

/** @type {(graphs: string[], controls: string[]) => number} */
function heightOf(graphs, controls) {
  const hasPipe = Number(graphs.includes("pipe"));
  const has = (/** @type {string[]} */ ...names) =>
    Number(names.some((name) => controls.includes(name)));
  return (
    HEIGHTS.caption +
    HEIGHTS.pipe * hasPipe +
    HEIGHTS.row * Math.ceil((graphs.length - hasPipe) / 2) +
    HEIGHTS.form * has("rate", "law") +
    HEIGHTS.time * has("time") +
    HEIGHTS.verdict * has("verdict")
  );
}

/**
 * @param {string} query
 * @param {boolean} chosen Whether to keep to the parts that are ticked in the dialog.
 */
export function embedCode(query, chosen) {
  const [graphs, controls] = ["graphs", "controls"].map((key) => getProps(`embed-${key}`)?.value);
  const selects = chosen && graphs.length;
  const parts = {
    ...(selects && { graphs: String(graphs) }),
    ...(chosen && { controls: String(controls) }),
  };
  const source = linkTo(joinQuery(query, { ...currentView(), ...parts }), "embed");
  const height = selects ? heightOf(graphs, controls) : HEIGHTS.whole;
  return (
    `<iframe src="${source.replaceAll("&", "&amp;")}" title="kappastar" ` +
    `width="100%" height="${height}" style="border: 0"></iframe>`
  );
}

on("click", "#embed-choose", () => {
  // The menu takes the focus as it closes, and the dialog gives it back there.
  setTimeout(() => document.querySelector("dialog")?.showModal());
});
on("click", "dialog button", (button) => button.closest("dialog")?.close());
