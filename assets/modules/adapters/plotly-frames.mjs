/* Showing another figure's values on the axes that a graph has, without a redraw by Plotly.
 *
 * The figure must be like the one that was drawn (shared/likeness.mjs). Lines get new paths, a heat
 * map is painted on a canvas, and markers are filled. All go through the scales that are on the
 * screen, so what the axes and the colour bar say stays true. Plotly's own data stay as they were. */
import { colourScale } from "../shared/colour-scale.mjs";
import { clamp, numbersIn } from "../shared/values.mjs";
import { plotOf } from "./plotly.mjs";

/** @import { Figure, Json } from "../types.js" */

/** In pixels. A browser takes long over the dashes of a line that runs far out of sight. */
const FARTHEST = 3000;
const SHADES = 128;
/** What an axis that has proved too short is lengthened by, as a share of its span. */
const HEADROOM = 0.3;

/** The axis object of a drawn trace, whose `yaxis` is a name such as "y2". @type {(plot: Json, name: string) => Json} */
const axisOf = (plot, name) => plot._fullLayout[name.replace(/^[xy]/, "$&axis")];

/** @type {(axis: Json, value: number) => number} */
const pixelOf = (axis, value) => axis.l2p(axis.c2l(value));

/** @type {(trace: Json, xaxis: Json, yaxis: Json) => string} */
function pathOf(trace, xaxis, yaxis) {
  const xs = numbersIn(trace.x);
  const ys = numbersIn(trace.y);
  let path = "";
  let lastX = Number.NaN;
  let lastY = Number.NaN;
  for (let i = 0; i < ys.length; i++) {
    const x = pixelOf(xaxis, xs[i]);
    const y = clamp(pixelOf(yaxis, ys[i]), -FARTHEST, FARTHEST);
    if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1 && i < ys.length - 1) continue;
    const command = Number.isNaN(lastX + lastY) ? "M" : "L";
    if (!Number.isNaN(x + y)) path += `${command}${x},${y}`;
    lastX = x;
    lastY = y;
  }
  return path;
}

/** @type {(plot: Json, drawn: Json, trace: Json) => void} */
function moveLine(plot, drawn, trace) {
  const path = pathOf(trace, axisOf(plot, drawn.xaxis), axisOf(plot, drawn.yaxis));
  // Plotly makes an element for each stretch between gaps, but one can hold them all.
  const elements = plot.querySelectorAll(`.trace${drawn.uid} :is(.js-line, .js-fill)`);
  for (const [k, element] of [...elements].entries()) element.setAttribute("d", k ? "" : path);
}

/** @type {(plot: Json, drawn: Json, trace: Json) => void} */
function fillMarkers(plot, drawn, { marker: { color } }) {
  const { colorscale, cmin, cmax } = drawn.marker;
  const scale = colourScale(colorscale);
  const shades = Array.from({ length: SHADES + 1 }, (_, k) => {
    const channels = new Uint8ClampedArray(4);
    scale(k / SHADES, channels, 0);
    return `rgb(${channels.subarray(0, 3).join(", ")})`;
  });
  for (const point of plot.querySelectorAll(`.trace${drawn.uid} .point`)) {
    const share = (color[point.__data__.i] - cmin) / (cmax - cmin);
    const fill = shades[Math.round(SHADES * clamp(share, 0, 1))];
    if (point.style.fill !== fill) point.style.fill = fill;
  }
}

/** One pixel for each value; the browser stretches them. @type {(plot: Json, drawn: Json, trace: Json) => void} */
function paintHeatMap(plot, drawn, { z, x0, dx, y0, dy }) {
  const host = plot.parentElement;
  if (!host.querySelector(":scope > canvas")) host.prepend(document.createElement("canvas"));
  const canvas = host.firstElementChild;
  const image = new ImageData(z[0].length, z.length);
  const scale = colourScale(drawn.colorscale);
  const { zmin, zmax } = drawn;
  let at = 0;
  for (let row = z.length - 1; row >= 0; row--) {
    for (const value of z[row]) {
      scale((value - zmin) / (zmax - zmin), image.data, at);
      at += 4;
    }
  }
  Object.assign(canvas, { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);

  const { xaxis, yaxis } = plot._fullLayout;
  const left = xaxis.l2p(x0 - dx / 2);
  const right = xaxis.l2p(x0 + (image.width - 0.5) * dx);
  const top = yaxis.l2p(y0 + (image.height - 0.5) * dy);
  const bottom = yaxis.l2p(y0 - dy / 2);
  const beyond = [-top, right - xaxis._length, bottom - yaxis._length, -left];
  Object.assign(canvas.style, {
    left: `${xaxis._offset + left}px`,
    top: `${yaxis._offset + top}px`,
    width: `${right - left}px`,
    height: `${bottom - top}px`,
    clipPath: `inset(${beyond.map((pixels) => `${Math.max(0, pixels)}px`).join(" ")})`,
  });
}

/** @type {(id: string, figure: Figure) => void} */
export function showValues(id, { data, layout }) {
  const plot = plotOf(id);
  if (!plot || layout.scene) return;
  plot.parentElement.toggleAttribute("data-moving", true);
  const isMap = Boolean(layout.yaxis?.scaleanchor);
  for (const drawn of plot._fullData) {
    const trace = data[drawn.index];
    if (!trace || drawn.visible !== true) continue;
    if (drawn.type === "heatmap") paintHeatMap(plot, drawn, trace);
    else if (isMap && trace.marker?.colorscale) fillMarkers(plot, drawn, trace);
    else if (!isMap && drawn.mode !== "markers") moveLine(plot, drawn, trace);
  }
}

/** @type {(id: string) => boolean} */
export const isPainted = (id) => Boolean(document.querySelector(`#${id} > canvas`));

/** Uncover what Plotly itself has drawn. @param {string} id */
export function hideValues(id) {
  const host = document.getElementById(id);
  host?.toggleAttribute("data-moving", false);
  host?.querySelector(":scope > canvas")?.remove();
}

/** How low and how high the lines go, or say that they will, in the axis's linear units. @type {(traces: Json[], axis: Json) => number[]} */
function extentOf(traces, axis) {
  let low = Infinity;
  let high = -Infinity;
  for (const trace of traces) {
    for (const value of [...numbersIn(trace.y), trace.meta?.reaches]) {
      const linear = axis.c2l(value);
      if (linear < low) low = linear;
      if (linear > high) high = linear;
    }
  }
  return [low, high];
}

/**
 * How a figure's lines fit the vertical axes that Plotly has chosen by itself.
 * @param {string} id
 * @param {Figure} figure
 * @param {Figure} drawn
 * @returns {{ name: string, shrunk: number, include: number[] }[]} For each axis, the lines' span
 *   over the one that was drawn, and values well beyond the ends at which they leave it.
 */
export function fitOfAxes(id, figure, drawn) {
  const plot = plotOf(id);
  if (!plot) return [];
  return ["y", "y2"].flatMap((name) => {
    const axis = axisOf(plot, name);
    if (!axis?.autorange) return [];
    /** @type {(trace: Json, index: number) => boolean} */
    const isOnIt = ({ mode, yaxis = "y" }, index) =>
      mode === "lines" && yaxis === name && plot._fullData[index]?.visible === true;
    const [low, high] = extentOf(figure.data.filter(isOnIt), axis);
    const [drawnLow, drawnHigh] = extentOf(drawn.data.filter(isOnIt), axis);
    const [from, to] = axis.range;
    const room = HEADROOM * (Math.max(high, to) - Math.min(low, from));
    const pixel = (to - from) / axis._length;
    const ends = [];
    if (low < from - pixel) ends.push(low - room);
    if (high > to + pixel) ends.push(high + room);
    const shrunk = (high - low) / (drawnHigh - drawnLow);
    const include = ends.map((end) => axis.l2c(end)).filter(Number.isFinite);
    return [{ name, shrunk, include }];
  });
}
