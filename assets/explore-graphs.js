/* Putting figures into dcc.Graph components, and the time cursor that crosses them. */
"use strict";
{
  const ks = window.kappastar;
  const TYPES = { f4: Float32Array, f8: Float64Array };
  const touch = matchMedia("(pointer: coarse)");
  const graphOf = (id) => document.querySelector(`#${id} .js-plotly-plot`);
  const latest = new Map();
  const resting = new Map();
  let revision = 0;

  /** The typed array of layouts.figures.style.packed. */
  const unpack = ({ dtype, bdata }) => new TYPES[dtype](ks.bytes(bdata).buffer);

  /** Stamp a figure; under a finger it lets the page scroll, until it is enlarged. */
  function prepare(id, { data, layout }) {
    const scrolls = touch.matches && !document.querySelector(`.enlarged #${id}`);
    const extra = scrolls ? { dragmode: false } : {};
    latest.set(id, { data, layout });
    return { data, layout: { ...layout, ...extra, datarevision: ++revision } };
  }

  /** Draw a figure; resolves once it, or a later one, is on the screen. */
  async function draw(id, figure) {
    const props = { figure: prepare(id, figure) };
    const slot = ks.props(`${id}-slot`);
    if (slot && !slot.children) {
      Object.assign(props, { id, config: JSON.parse(slot["data-graph"]), responsive: true });
      ks.set(slot.id, { children: { namespace: "dash_core_components", type: "Graph", props } });
    } else ks.set(id, props);
    const wanted = revision;
    const waiting = () => !(graphOf(id)?._fullLayout?.datarevision >= wanted);
    // On a first visit Plotly may still be loading, and there is no event to wait for.
    while (waiting()) {
      if (!ks.props(id)) return;
      await new Promise((resolve) => {
        graphOf(id)?.once?.("plotly_afterplot", resolve);
        setTimeout(resolve, 100);
      });
    }
    watch(id);
  }

  /** Draw one frame of a playback straight into Plotly, sparing Dash thirty updates a second. */
  function animate(id, figure) {
    const graph = graphOf(id);
    if (!graph?._fullLayout) return;
    const { data, layout } = prepare(id, figure);
    window.Plotly.react(graph, data, { ...structuredClone(layout), autosize: true });
    // Dash redraws the last figure that it knows of on a zoom, so it is told once things are still.
    clearTimeout(resting.get(id));
    resting.set(
      id,
      setTimeout(() => latest.has(id) && draw(id, latest.get(id)), 200),
    );
  }

  // The cursor is an element laid over the graph, so moving it redraws nothing.
  const crossed = ["density-graph", "decay-graph", "control-graph"];
  let cursorTime = 0;

  function placeCursor(id) {
    const graph = graphOf(id);
    if (!graph) return;
    const { xaxis, yaxis, scene } = graph._fullLayout ?? {};
    const along = xaxis?.visible && !scene ? xaxis.l2p(cursorTime) : NaN;
    const shown = along >= -0.5 && along <= xaxis._length + 0.5;
    const plot = graph.closest(".plot");
    const line =
      plot.querySelector(":scope > .time-cursor") ??
      plot.appendChild(document.createElement("div"));
    Object.assign(line, { className: "time-cursor", hidden: !shown });
    if (!shown) return;
    line.style.height = `${yaxis._length}px`;
    line.style.translate = `${xaxis._offset + along}px ${yaxis._offset}px`;
  }

  function moveCursor(time) {
    cursorTime = time;
    crossed.forEach(placeCursor);
  }

  const watched = new WeakSet();
  function watch(id) {
    const graph = graphOf(id);
    if (!graph?.on || watched.has(graph)) return;
    watched.add(graph);
    if (crossed.includes(id)) graph.on("plotly_afterplot", () => placeCursor(id));
    graph.on("plotly_click", ({ points }) => ks.emit(`click-${id}`, points[0]));
  }

  ks.listen("enlarge", (card) => {
    const id = card.querySelector(".dash-graph")?.id;
    if (touch.matches && latest.has(id)) draw(id, latest.get(id));
  });
  ks.listen("mount", () => latest.clear());

  ks.graphs = { unpack, draw, animate, moveCursor };
}
