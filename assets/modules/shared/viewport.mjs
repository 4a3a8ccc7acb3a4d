/* The geometry of zooming, panning and turning a graph. */
import { clamp } from "./values.mjs";

/** @import { Json } from "../types.js" */

/**
 * On axes: the view's new width, and how far its centre moves, in widths of the old view.
 * In 3-D: the eye's new distance in units of the old, and how far it turns and climbs, in radians.
 * @typedef {{ scale?: number, right?: number, up?: number }} Move
 */

const STEEPEST = 1.5; // short of the pole, over which the picture would flip

/** @type {(viewport: Json) => boolean} */
export const is3d = (viewport) => "scene.camera" in viewport;

/**
 * @param {Json} camera
 * @param {Required<Move>} move
 */
function orbit(camera, { scale, right, up }) {
  const { center } = camera;
  const [x, y, z] = ["x", "y", "z"].map((axis) => camera.eye[axis] - center[axis]);
  const distance = scale * Math.hypot(x, y, z);
  const turn = Math.atan2(y, x) + right;
  const climb = clamp(Math.atan2(z, Math.hypot(x, y)) + up, -STEEPEST, STEEPEST);
  const eye = {
    x: center.x + distance * Math.cos(climb) * Math.cos(turn),
    y: center.y + distance * Math.cos(climb) * Math.sin(turn),
    z: center.z + distance * Math.sin(climb),
  };
  return { ...camera, eye };
}

/**
 * @param {Json} viewport As the Plotly adapter gives it.
 * @param {Move} move
 * @returns {Json}
 */
export function moved(viewport, { scale = 1, right = 0, up = 0 }) {
  if (is3d(viewport)) {
    return { "scene.camera": orbit(viewport["scene.camera"], { scale, right, up }) };
  }
  const ranges = Object.entries(viewport).map(([path, [low, high]]) => {
    const centre = (low + high) / 2 + (high - low) * (path.startsWith("x") ? right : up);
    const half = (scale * (high - low)) / 2;
    return [path, [centre - half, centre + half]];
  });
  return Object.fromEntries(ranges);
}
