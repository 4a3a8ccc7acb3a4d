/* Zooming without a pointer: in an enlarged graph + and − zoom, the arrows pan or turn a surface,
 * and 0 resets. */
"use strict";
{
  const ks = window.kappastar;
  // The new width of the view, and how far its centre moves along x and y, in widths of the old.
  // Round a surface: the eye's new distance, and how far it turns and climbs, in radians.
  const MOVES = {
    "+": [0.7, 0, 0],
    "=": [0.7, 0, 0],
    "-": [1 / 0.7, 0, 0],
    ArrowLeft: [1, -0.2, 0],
    ArrowRight: [1, 0.2, 0],
    ArrowDown: [1, 0, -0.2],
    ArrowUp: [1, 0, 0.2],
  };
  const STEEPEST = 1.5; // short of the pole, over which the picture would flip
  let home = {}; // the view before the first key

  const FLAT = {
    arrows: "pan",
    view(layout) {
      const axes = Object.keys(layout).filter((name) => /^[xy]axis\d*$/.test(name));
      return Object.fromEntries(axes.map((name) => [`${name}.range`, [...layout[name].range]]));
    },
    moved(view, [scale, right, up]) {
      const move = ([key, [low, high]]) => {
        const centre = (low + high) / 2 + (high - low) * (key[0] === "x" ? right : up);
        return [key, [-1, 1].map((side) => centre + (side * scale * (high - low)) / 2)];
      };
      return Object.fromEntries(Object.entries(view).map(move));
    },
  };

  const SURFACE = {
    arrows: "turn",
    view: (layout) => ({ "scene.camera": structuredClone(layout.scene.camera) }),
    moved({ "scene.camera": camera }, [scale, right, up]) {
      const { center } = camera;
      const [x, y, z] = ["x", "y", "z"].map((axis) => camera.eye[axis] - center[axis]);
      const distance = scale * Math.hypot(x, y, z);
      const turn = Math.atan2(y, x) + right;
      const climb = Math.max(-STEEPEST, Math.min(STEEPEST, Math.atan2(z, Math.hypot(x, y)) + up));
      const eye = {
        x: center.x + distance * Math.cos(climb) * Math.cos(turn),
        y: center.y + distance * Math.cos(climb) * Math.sin(turn),
        z: center.z + distance * Math.sin(climb),
      };
      return { "scene.camera": { ...camera, eye } };
    },
  };

  const graphIn = (card) => card.querySelector(".js-plotly-plot");
  const kindOf = (graph) =>
    graph?._fullLayout?.scene ? SURFACE : graph?._fullLayout?.xaxis && FLAT;

  ks.on("keydown", ".enlarged button", (button, event) => {
    const graph = graphIn(button.closest(".enlarged"));
    const [kind, move] = [kindOf(graph), MOVES[event.key]];
    if (!kind || event.ctrlKey || event.metaKey || event.altKey) return;
    if (!move && event.key !== "0") return;
    event.preventDefault();
    const view = kind.view(graph._fullLayout);
    home = { ...view, ...home };
    // The card may have switched between a heat map and a surface, so only this one's part is reset.
    const first = Object.fromEntries(Object.keys(view).map((key) => [key, home[key]]));
    // Plotly keeps only what it takes for the user's own edit when the figure is next updated.
    graph._fullLayout._guiEditing = true;
    window.Plotly.relayout(graph, move ? kind.moved(view, move) : structuredClone(first));
    graph._fullLayout._guiEditing = false;
  });

  ks.listen("enlarge", (card) => {
    home = {};
    const kind = card.matches(".enlarged:has(:focus-visible)") && kindOf(graphIn(card));
    if (kind) ks.toast(`+ and − zoom, the arrow keys ${kind.arrows}, 0 resets, Escape closes.`, 5);
  });
}
