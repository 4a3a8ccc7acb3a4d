/* What is on the screen, put into the exported page in place of its four plain graphs. */
import { zoomOf } from "../../adapters/plotly.mjs";
import { figureShown } from "../graphs/graphs.mjs";
import { currentScene } from "../pipe/pipe.mjs";
import { ON_WHITE, paintPipe } from "../pipe/pipe-painter.mjs";
import { inWords } from "../pipe/pipe-scene.mjs";
import { state } from "../store.mjs";
import { locate, readout } from "../time/cursor.mjs";

/** @import { Graph, Json, View } from "../../types.js" */

const PICTURE = { width: 1140, height: 260, palette: ON_WHITE };
/** Runs in the exported page. The figures stand in attributes, where a user's text stays text. */
const DRAW = `for (const plot of document.querySelectorAll("[data-figure]"))
  Plotly.newPlot(plot, JSON.parse(plot.dataset.figure));`;

/** @type {(tag: string, properties: Json, ...children: (Node | string)[]) => HTMLElement} */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** @type {(title: string, className: string, ...content: Node[]) => HTMLElement} */
const section = (title, className, ...content) =>
  element("section", { className }, element("h2", {}, title), ...content);

/** Plotly keeps its own notes in a figure, under keys that start with _. @param {Json} figure */
const asJson = (figure) =>
  JSON.stringify(figure, (key, value) => {
    if (key.startsWith("_")) return undefined;
    return ArrayBuffer.isView(value) ? Array.from(/** @type {Float64Array} */ (value)) : value;
  });

/** @type {(graph: Graph, view: View) => HTMLElement[]} */
function graphSection(graph, view) {
  const figure = figureShown(graph, view);
  if (!figure) return [];
  const { data, layout } = JSON.parse(asJson(figure));
  for (const [path, value] of Object.entries(zoomOf(graph.id))) {
    const [part, key] = path.split(".");
    layout[part] = { ...layout[part], [key]: value };
  }
  const { time } = locate(view, state);
  if (graph.cursor === "line" && time && !layout.scene) {
    const line = { color: ON_WHITE.soft, width: 1.5 };
    const cursor = { type: "line", x0: time, x1: time, y0: 0, y1: 1, yref: "paper", line };
    layout.shapes = [...(layout.shapes ?? []), cursor];
  }
  const plot = element("div", { className: "plot" });
  plot.dataset.figure = JSON.stringify({ data, layout, config: state.settings.plotConfig });
  const card = document.getElementById(graph.id)?.closest(".card");
  const note = element("p", {}, card?.querySelector(".card-note")?.textContent ?? "");
  const when = graph.cursor === "frame" ? `, ${readout(view, time)}` : "";
  return [section(graph.title + when, "", plot, note)];
}

/** @param {View} view */
function pipeSection(view) {
  const [scene, canvas] = [currentScene(), document.createElement("canvas")];
  const context = canvas.getContext("2d");
  if (!scene || !context) return [];
  Object.assign(canvas, { width: 2 * PICTURE.width, height: 2 * PICTURE.height });
  context.scale(2, 2);
  paintPipe(context, scene, PICTURE);
  const picture = element("img", { src: canvas.toDataURL(), alt: inWords(scene) });
  return [section(`The pipe, ${readout(view, scene.time)}`, "wide", picture)];
}

function comparisonSection() {
  const rows = [...(state.row ? [state.row] : []), ...state.laws, ...state.pins];
  if (rows.length < 2 && state.tab !== "compare") return [];
  const heads = ["Run", "Scenario", "Observed rate", "Mean gain", "Effort", "Rate met?"];
  const lines = rows.map((row) => {
    const title = "name" in row ? `${row.name}: ${row.title}` : row.title;
    const detail = [row.detail, row.period].filter(Boolean).join(". ");
    const cells = [title, detail, row.observedRate, row.meanGain, row.effort, row.met];
    return element("tr", {}, ...cells.map((text) => element("td", {}, text)));
  });
  const head = element("tr", {}, ...heads.map((text) => element("th", {}, text)));
  return [section("Compare runs", "wide", element("table", {}, head, ...lines))];
}

/**
 * Take down what is on the screen now.
 * @param {View} view
 * @param {string} link
 * @returns {(page: string) => string} Puts it into a page of layouts.explore.export.
 */
export function capture(view, link) {
  const { graphs } = state.settings;
  const chosen = [
    ...graphs.filter(({ job, tab }) => job !== "run" && tab === state.tab),
    ...graphs.filter(({ job }) => job === "run"),
  ];
  const sections = [
    ...comparisonSection(),
    ...(state.tab === "solution" ? pipeSection(view) : []),
    ...chosen.flatMap((graph) => graphSection(graph, view)),
    element("p", { className: "wide" }, element("a", { href: link }, "Open this in kappastar")),
  ];
  return (page) => {
    const parsed = new DOMParser().parseFromString(page, "text/html");
    parsed.querySelector(".graphs")?.replaceChildren(...sections);
    parsed.body.append(element("script", { textContent: DRAW }));
    return `<!DOCTYPE html>\n${parsed.documentElement.outerHTML}`;
  };
}
