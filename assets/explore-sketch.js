/* Drawing the initial R⁺ and R⁻ with a mouse, a finger or the arrow keys. */
"use strict";
{
  const ks = window.kappastar;
  const POINTS = 65;
  const KEY_STEPS = 10; // from zero to the top of the pad
  const pads = () => document.querySelectorAll(".sketch canvas");
  const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
  const rounded = (value) => Number(value.toPrecision(3));
  let curves = null;
  let top = 1;
  let pen = (POINTS - 1) / 2;
  let stroke = null;
  let drawn = null; // the last table that the pad gave to the form

  function paint(canvas) {
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const { color, font } = getComputedStyle(canvas);
    const at = (value, i) => [(i * width) / (POINTS - 1), (height / 2) * (1 - value / top)];
    const curve = curves[canvas.dataset.curve];
    Object.assign(context, { strokeStyle: color, fillStyle: color, lineWidth: 2.5, font });
    context.lineJoin = "round";
    context.fillText(`+${top}`, 6, 14);
    context.fillText(`−${top}`, 6, height - 6);
    context.beginPath();
    curve.forEach((value, i) => context.lineTo(...at(value, i)));
    context.stroke();
    context.lineTo(width, height / 2);
    context.lineTo(0, height / 2);
    context.globalAlpha = 0.14;
    context.fill();
    if (!canvas.matches(":focus-visible")) return;
    context.globalAlpha = 1;
    context.beginPath();
    context.arc(...at(curve[pen], pen), 5, 0, 2 * Math.PI);
    context.fill();
  }

  const resized = new ResizeObserver(() => curves && pads().forEach(paint));

  /** Cell averages as values at the pad's points. */
  function resample(cells) {
    return Array.from({ length: POINTS }, (_, i) => {
      const place = clamp((i / (POINTS - 1)) * cells.length - 0.5, 0, cells.length - 1);
      const [left, right] = [cells[Math.floor(place)], cells[Math.ceil(place)]];
      return left + (right - left) * (place % 1);
    });
  }

  function load() {
    const { plus, minus } = ks.field.state(0);
    curves = { plus: resample(plus[0]), minus: resample(minus[0]) };
    const highest = Math.max(...[...curves.plus, ...curves.minus].map(Math.abs));
    top = Number((1.5 * highest || ks.form.checked().amplitude).toPrecision(2));
    pads().forEach(paint);
  }

  function show(open) {
    ks.set("sketch", { hidden: !open });
    document.querySelector(".profile-card").classList.toggle("sketching", open);
    ks.set("draw", { "aria-pressed": String(open) });
    resized.disconnect();
    curves = null;
    if (!open) return;
    ks.selectTab(document.getElementById("tab-solution"));
    load();
    requestAnimationFrame(() => {
      pads().forEach((canvas) => resized.observe(canvas));
      document.getElementById("sketch").scrollIntoView({ block: "nearest" });
      pads()[0].focus();
    });
  }

  const along = (length) => Array.from({ length: POINTS }, (_, i) => (length * i) / (POINTS - 1));

  function commit() {
    const x = along(ks.form.length());
    drawn = { x, plus: curves.plus.map(rounded), minus: curves.minus.map(rounded) };
    ks.form.useTable(drawn);
  }

  function extend(canvas, { clientX, clientY }) {
    const box = canvas.getBoundingClientRect();
    const index = Math.round(clamp((clientX - box.left) / box.width, 0, 1) * (POINTS - 1));
    const value = top * clamp(1 - (2 * (clientY - box.top)) / box.height, -1, 1);
    const from = stroke ?? { index, value };
    // A quick hand skips points; a straight line fills them in.
    for (let i = Math.min(index, from.index); i <= Math.max(index, from.index); i++) {
      const share = index === from.index ? 1 : (i - from.index) / (index - from.index);
      curves[canvas.dataset.curve][i] = from.value + share * (value - from.value);
    }
    stroke = { index, value };
    paint(canvas);
  }

  ks.on("click", "#draw", () => ks.field.times().length && ks.form.checked() && show(!curves));
  ks.on("click", "#sketch-done", () => {
    show(false);
    document.getElementById("draw").focus();
  });
  ks.on("click", "#sketch-clear", () => {
    Object.values(curves).forEach((curve) => curve.fill(0));
    pads().forEach(paint);
    commit();
  });
  ks.on("pointerdown", ".sketch canvas", (canvas, event) => {
    canvas.setPointerCapture(event.pointerId);
    extend(canvas, event);
  });
  ks.on("pointermove", ".sketch canvas", (canvas, event) => stroke && extend(canvas, event));
  for (const type of ["pointerup", "pointercancel"]) {
    ks.on(type, ".sketch canvas", () => {
      if (stroke) commit();
      stroke = null;
    });
  }
  for (const type of ["focusin", "focusout"]) {
    ks.on(type, ".sketch canvas", (canvas) => curves && paint(canvas));
  }
  ks.on("keydown", ".sketch canvas", (canvas, event) => {
    const sideways = { ArrowLeft: -2, ArrowRight: 2 }[event.key];
    const upwards = { ArrowDown: -1, ArrowUp: 1 }[event.key];
    if (!sideways && !upwards) return;
    event.preventDefault();
    if (sideways) pen = clamp(pen + sideways, 0, POINTS - 1);
    else {
      const curve = curves[canvas.dataset.curve];
      curve.forEach((value, i) => {
        const bump = Math.exp(-(((i - pen) / 4) ** 2));
        if (bump > 0.01) curve[i] = clamp(value + (upwards * bump * top) / KEY_STEPS, -top, top);
      });
      commit();
    }
    paint(canvas);
  });

  // The pad closes when the initial data come from anywhere else.
  ks.listen("initial", (choice) => curves && choice !== "table" && show(false));
  ks.listen("opened", () => {
    if (curves) show(false);
    drawn = null;
  });
  ks.listen("mount", () => {
    curves = null;
  });

  ks.sketch = {
    /** A drawing follows the domain to a new length. A table from a file or a link keeps its x. */
    stretched(table, length) {
      if (!table || !drawn || drawn.x.at(-1) === length) return null;
      drawn = { ...drawn, x: along(length) };
      return drawn;
    },
  };
}
