/* Zooming without a pointer: in an enlarged graph + and − zoom, the arrows pan, and 0 resets. */
"use strict";
{
  const ks = window.kappastar;
  const HINT = "+ and − zoom, the arrow keys pan, 0 resets, Escape closes.";
  // The new width of the view, and how far its centre moves along x and y, in widths of the old.
  const MOVES = {
    "+": [0.7, 0, 0],
    "=": [0.7, 0, 0],
    "-": [1 / 0.7, 0, 0],
    ArrowLeft: [1, -0.2, 0],
    ArrowRight: [1, 0.2, 0],
    ArrowDown: [1, 0, -0.2],
    ArrowUp: [1, 0, 0.2],
  };
  let home = {}; // the ranges before the first key

  const flatGraph = (card) => {
    const graph = card?.querySelector(".js-plotly-plot");
    return graph?._fullLayout?.xaxis && !graph._fullLayout.scene ? graph : null;
  };

  function ranges(graph) {
    const axes = Object.keys(graph._fullLayout).filter((name) => /^[xy]axis\d*$/.test(name));
    return Object.fromEntries(
      axes.map((name) => [`${name}.range`, [...graph._fullLayout[name].range]]),
    );
  }

  function moved(graph, [scale, right, up]) {
    const move = ([key, [low, high]]) => {
      const centre = (low + high) / 2 + (high - low) * (key[0] === "x" ? right : up);
      return [key, [-1, 1].map((side) => centre + (side * scale * (high - low)) / 2)];
    };
    return Object.fromEntries(Object.entries(ranges(graph)).map(move));
  }

  ks.on("keydown", ".enlarged button", (button, event) => {
    const graph = flatGraph(button.closest(".enlarged"));
    const move = MOVES[event.key];
    if (!graph || event.ctrlKey || event.metaKey || event.altKey) return;
    if (!move && event.key !== "0") return;
    event.preventDefault();
    home = { ...ranges(graph), ...home };
    // Plotly keeps only what it takes for the user's own edit when the figure is next updated.
    graph._fullLayout._guiEditing = true;
    window.Plotly.relayout(graph, move ? moved(graph, move) : structuredClone(home));
    graph._fullLayout._guiEditing = false;
  });

  ks.listen("enlarge", (card) => {
    home = {};
    if (card.matches(".enlarged:has(:focus-visible)") && flatGraph(card)) ks.toast(HINT, 5);
  });
}
