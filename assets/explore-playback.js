/* The time cursor: the slider, the play button, and a click on any graph over time. */
"use strict";
{
  const ks = window.kappastar;
  const SECONDS_PER_RUN = 10;
  const SLIDER_STEPS = 200;
  const stillness = matchMedia("(prefers-reduced-motion: reduce)");
  let end = 1;
  let unit = "";
  let fraction = 0; // of the time axis, so that the cursor keeps its place from run to run
  let instant = 0;
  let following = false; // the front of a run that is being computed
  let playing = null;
  let introduced = false;

  const reach = () => Math.min(1, (ks.field.times().at(-1) ?? 0) / end);

  /** Mark the cursor's place; true if it has come to another instant. */
  function locate() {
    const times = ks.field.times();
    const place = following ? reach() : Math.min(fraction, reach());
    const before = instant;
    instant = Math.round((place / (reach() || 1)) * (times.length - 1));
    const time = times[instant];
    ks.graphs.moveCursor(time);
    ks.set("time", { value: Math.round(place * SLIDER_STEPS) });
    const digits = Math.min(20, Math.max(0, 3 - Math.ceil(Math.log10(end))));
    const text = `t = ${time.toFixed(digits)} ${unit}`.trim();
    ks.set("time-readout", { children: text });
    document.getElementById("time")?.setAttribute("aria-valuetext", text);
    return instant !== before;
  }

  function move(to) {
    if (!ks.field.times().length) return;
    [fraction, following] = [Math.max(0, Math.min(to, 1)), false];
    if (!locate()) return;
    ks.field.show(instant);
    ks.emit("cursor");
  }

  function setPlaying(playback) {
    playing = playback;
    const label = playing ? "Pause" : "Play";
    ks.set("play", { "aria-label": label, title: label, "data-playing": String(Boolean(playing)) });
  }

  function play({ rewind = false } = {}) {
    const from = fraction >= reach() ? 0 : fraction;
    const playback = { started: performance.now() };
    const step = () => {
      if (playing !== playback || !document.getElementById("play")) return;
      const place = from + (performance.now() - playback.started) / 1000 / SECONDS_PER_RUN;
      const over = place >= reach();
      move(over && rewind ? 0 : place);
      if (over) setPlaying(null);
      else requestAnimationFrame(step);
    };
    setPlaying(playback);
    requestAnimationFrame(step);
  }

  function jump(to) {
    setPlaying(null);
    move(to);
  }

  ks.on("click", "#play", () => (playing ? setPlaying(null) : play()));
  ks.on("input", "#time", ({ value }) => jump(value / SLIDER_STEPS));
  for (const id of ["density-graph", "decay-graph", "control-graph"]) {
    ks.listen(`click-${id}`, ({ x }) => jump(x / end));
  }
  ks.listen("mount", () => {
    [fraction, instant, following, playing, introduced] = [0, 0, false, null, false];
  });

  ks.playback = {
    instant: () => instant,
    /** Keep to the newest instant, until the user moves the cursor or the run ends. */
    follow(on) {
      following = on;
    },
    /** Take over the time axis of the run that is about to be drawn. */
    adopt({ figures, field }) {
      [end, unit] = [figures.decay.layout.xaxis.range[1], field.timeUnit];
      if (following && playing) setPlaying(null);
      locate();
      ks.field.seek(instant);
    },
    /** Play the first run of a visit once, so that the page shows what it is about. */
    introduce() {
      if (!introduced && !stillness.matches && !playing && !fraction) play({ rewind: true });
      introduced = true;
    },
  };
}
