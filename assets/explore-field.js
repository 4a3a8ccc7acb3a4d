/* The solution over (t, x), its profile at the time cursor, and the network.
 *
 * The server sends R⁺ and R⁻ once, with unfilled figures (layouts/explore/view.py). Every view of
 * them is made here, so that the switches and the playback need no round trip. */
"use strict";
{
  const ks = window.kappastar;
  const defaults = () => ({ variable: 0, arc: 0, normalized: false, surface: false });
  let options = defaults();
  let field = null;
  let frame = 0;

  function load({ field: sent, figures }) {
    const { unpack } = ks.graphs;
    const [r, basis, t, scale] = [sent.r, sent.basis, sent.t, sent.scale].map(unpack);
    field = { ...sent, figures, r, basis, t, scale, peaks: new Map() };
    if (options.arc >= field.arcs.length) options.arc = 0;
    frame = Math.min(frame, t.length - 1);
  }

  /** One variable along one arc at one instant: u₁ and u₂ are rows of T R, then come R⁺ and R⁻. */
  function values(variable, instant, arc, divisor = 1) {
    const { r, basis, cells, t, scale } = field;
    const nodes = field.arcs.length * cells;
    const plus = instant * nodes + arc * cells;
    const minus = plus + t.length * nodes;
    const row = 2 * variable * nodes + arc * cells;
    const factor = scale[instant] / (divisor || 1);
    const out = new Float64Array(cells);
    for (let i = 0; i < cells; i++) {
      out[i] =
        factor *
        (variable < 2
          ? basis[row + i] * r[plus + i] + basis[row + nodes + i] * r[minus + i]
          : r[(variable === 2 ? plus : minus) + i]);
    }
    return out;
  }

  /** A variable's largest magnitude over all arcs, at each instant. */
  function peaks(variable) {
    if (!field.peaks.has(variable)) {
      const peak = (instant) =>
        field.arcs.reduce(
          (top, _, arc) =>
            values(variable, instant, arc).reduce((a, b) => Math.max(a, Math.abs(b) || 0), top),
          0,
        );
      field.peaks.set(
        variable,
        field.t.map((_, instant) => peak(instant)),
      );
    }
    return field.peaks.get(variable);
  }

  /** The top of a scale. The last instants of a blow-up would leave everything else blank. */
  function limit(heights) {
    const ordinary = field.blowUp ? heights.slice(0, Math.ceil(0.7 * heights.length)) : heights;
    return Math.max(...ordinary) || 1;
  }

  function colourScale() {
    const heights = peaks(options.variable);
    const divisor = (instant) => (options.normalized ? heights[instant] : 1);
    return { divisor, top: options.normalized ? 1 : limit(heights) };
  }

  function densityFigure() {
    const { t, cells, figures } = field;
    const { variable, arc, normalized } = options;
    const { divisor, top } = colourScale();
    const z = Array.from({ length: cells }, () => new Float64Array(t.length));
    t.forEach((_, k) =>
      values(variable, k, arc, divisor(k)).forEach((v, i) => {
        z[i][k] = v;
      }),
    );
    const title = {
      text: normalized ? `${field.symbols[variable]} / max` : field.titles[variable],
    };
    const {
      data: [trace],
      layout,
    } = options.surface ? figures.surface : figures.density;
    const filled = {
      ...trace,
      z,
      colorbar: { ...trace.colorbar, title: { ...title, side: "right" } },
    };
    if (options.surface) {
      const zaxis = { ...layout.scene.zaxis, range: [-top, top] };
      return {
        data: [{ ...filled, x: t, y: positions(), cmin: -top, cmax: top }],
        layout: { ...layout, scene: { ...layout.scene, zaxis } },
      };
    }
    const dx = t.at(-1) / (t.length - 1) || 1e-3 * layout.xaxis.range[1];
    const { length } = field.arcs[arc];
    const grid = { x0: 0, dx, y0: length / cells / 2, dy: length / cells };
    return {
      data: [{ ...filled, ...grid, zmin: -top, zmax: top }],
      layout: { ...layout, yaxis: { ...layout.yaxis, range: [0, length] } },
    };
  }

  function positions() {
    const width = field.arcs[options.arc].length / field.cells;
    return Float64Array.from({ length: field.cells }, (_, i) => (i + 0.5) * width);
  }

  /** The axis holds still, so that one sees the decay, and steps down once a decade is gone. */
  function profileTop(heights) {
    const top = limit(heights);
    const ahead = Math.max(...heights.slice(frame));
    const decades = ahead > 0 ? Math.max(0, Math.floor(Math.log10(top / ahead))) : 0;
    return Math.max(top * 10 ** -decades, heights[frame]) || 1;
  }

  function profileFigure() {
    const { data, layout } = field.figures.profile;
    const x = positions();
    const axes = { xaxis: { ...layout.xaxis, range: [0, field.arcs[options.arc].length] } };
    const traces = [];
    for (const [key, name] of [
      ["yaxis", "y"],
      ["yaxis2", "y2"],
    ]) {
      const own = data.filter((trace) => trace.yaxis === name);
      if (!own.length) continue;
      const heights = field.t.map((_, k) => Math.max(...own.map(({ meta }) => peaks(meta)[k])));
      const top = 1.08 * (options.normalized ? heights[frame] || 1 : profileTop(heights));
      axes[key] = { ...layout[key], range: [-top, top] };
      traces.push(
        ...own.map((trace) => ({ ...trace, x, y: values(trace.meta, frame, options.arc) })),
      );
    }
    return { data: traces, layout: { ...layout, ...axes } };
  }

  function networkFigure() {
    const {
      data: [halo, beads, ...rest],
      layout,
    } = field.figures.network;
    const { divisor, top } = colourScale();
    const each = beads.x.length / field.arcs.length;
    const color = field.arcs.flatMap((_, arc) => {
      const along = values(options.variable, frame, arc, divisor(frame));
      return Array.from(
        { length: each },
        (_, i) => along[Math.floor(((i + 0.5) * field.cells) / each)],
      );
    });
    const chosen = (points) => points.slice(options.arc * each, (options.arc + 1) * each);
    const marker = { ...beads.marker, color, cmin: -top, cmax: top };
    return {
      data: [{ ...halo, x: chosen(beads.x), y: chosen(beads.y) }, { ...beads, marker }, ...rest],
      layout,
    };
  }

  const moving = () =>
    Object.entries({
      "profile-graph": profileFigure,
      ...(field.figures.network && { "network-graph": networkFigure }),
    });

  function draw() {
    const pressed = (on) => ({ "aria-pressed": String(on) });
    ks.set("normalize", pressed(options.normalized));
    ks.set("surface", pressed(options.surface));
    if (!field) return Promise.resolve();
    ks.set("variable", { children: field.symbols[options.variable] });
    field.names.forEach((name, index) => ks.set(`variable-${index}`, { children: name }));
    ks.set("arc", { children: field.arcs[options.arc].label });
    const all = [["density-graph", densityFigure], ...moving()];
    return Promise.all(all.map(([id, figure]) => ks.graphs.draw(id, figure())));
  }

  function choose(changes) {
    Object.assign(options, changes);
    draw();
  }

  ks.on("click", "#normalize", () => choose({ normalized: !options.normalized }));
  ks.on("click", "#surface", () => choose({ surface: !options.surface }));
  ks.on("click", "[data-variable]", ({ dataset }) =>
    choose({ variable: Number(dataset.variable) }),
  );
  ks.on("click", "[data-arc-step]", ({ dataset }) => {
    const count = field.arcs.length;
    choose({ arc: (options.arc + Number(dataset.arcStep) + count) % count });
  });
  ks.listen("click-network-graph", ({ customdata }) => choose({ arc: customdata }));
  ks.listen("tab", () => field && ks.field.show(frame));
  ks.listen("mount", () => {
    [field, frame, options] = [null, 0, defaults()];
  });

  ks.field = {
    load,
    draw,
    arc: () => options.arc,
    times: () => field?.t ?? [],
    /** R⁺ and R⁻ on every arc at one instant. */
    state(instant) {
      const [plus, minus] = [2, 3].map((variable) =>
        field.arcs.map((_, arc) => Array.from(values(variable, instant, arc))),
      );
      return { plus, minus };
    },
    /** Go to an instant, leaving the drawing to the next `draw`. */
    seek(instant) {
      frame = instant;
    },
    show(instant) {
      frame = instant;
      if (!ks.tabShown("solution")) return;
      for (const [id, figure] of moving()) ks.graphs.animate(id, figure());
    },
  };
}
