/* The tabs "Why this gain?", "Can I trust it?" and "Sweep". Each works only while it is shown. */
"use strict";
{
  const ks = window.kappastar;
  // The resolution check and the sweep start by themselves if a single run is this cheap.
  const UNASKED_SECONDS = 0.05;
  const write = (id) => (text) => ks.set(id, { children: text });
  const hidden = { visible: false };
  const clear = (id) =>
    ks.props(id) &&
    ks.graphs.draw(id, {
      data: [],
      layout: {
        xaxis: hidden,
        yaxis: hidden,
        paper_bgcolor: "rgba(0,0,0,0)",
        plot_bgcolor: "rgba(0,0,0,0)",
      },
    });

  /** Call `refresh` when the tab is chosen, and while it is shown at each of these events. */
  function whileShown(tab, events, refresh) {
    for (const name of ["tab", ...events]) {
      ks.listen(name, () => ks.tabShown(tab) && ks.run.shown() && refresh(ks.run.shown()));
    }
  }

  // Why this gain? One question is on its way at a time, however fast the cursor moves.
  const WHY_REST = 150;
  const whyNote = write("why-note");
  let asked = null;

  const why = ks.job("why", {
    queued: whyNote,
    running() {},
    failed(message) {
      whyNote(message);
      asked = null;
    },
    async done({ rates, weights, text }) {
      const question = asked;
      await Promise.all([
        ks.graphs.draw("why-rates-graph", rates),
        ks.graphs.draw("why-weights-graph", weights),
      ]);
      whyNote(text);
      setTimeout(() => {
        question.answered = true;
        if (ks.tabShown("why") && ks.run.shown()) askWhy(ks.run.shown());
      }, WHY_REST);
    },
  });

  function askWhy(view) {
    const [instant, arc] = [ks.playback.instant(), ks.field.arc()];
    const same = asked?.view === view && asked.instant === instant && asked.arc === arc;
    if (asked && (same || !asked.answered)) return;
    asked = { view, instant, arc };
    why.start({
      arc,
      query: view.query,
      weight: view.field.weights[instant],
      ...ks.field.state(instant),
    });
  }

  whileShown("why", ["cursor", "finished"], askWhy);

  // Can I trust it?
  const trustNote = write("trust-note");
  const flag = (resolution) =>
    ks.set("tab-trust", { "data-warning": String(Boolean(resolution?.matters)) });

  function showResolution({ resolution }) {
    if (trust.active()) return;
    ks.set("trust-check", { hidden: Boolean(resolution) });
    ks.set("trust-adopt", { hidden: !resolution, children: `Use ${resolution?.cells} cells` });
    if (resolution) ks.graphs.draw("trust-graph", resolution.figure);
    else clear("trust-graph");
    trustNote(
      resolution?.text ??
        "The check repeats this run on twice the cells, which takes about five times as long.",
    );
  }

  const trust = ks.job("trust", {
    queued: trustNote,
    running: ({ progress }) => trustNote(`Checking: ${ks.percent(progress)}`),
    failed: trustNote,
    done(resolution) {
      const view = Object.assign(ks.run.shown(), { resolution });
      flag(resolution);
      if (resolution.matters) ks.run.warn(resolution.text);
      if (ks.tabShown("trust")) showResolution(view);
    },
  });

  ks.on("click", "#trust-check", () => {
    if (!ks.run.shown()?.status) return trustNote("There is no finished run to check yet.");
    trustNote("Checking…");
    trust.start({ query: ks.run.shown().query });
  });
  ks.on("click", "#trust-adopt", () => {
    const { resolution } = ks.run.shown();
    if (resolution) ks.set("cells", { value: String(resolution.cells) });
  });
  ks.listen("started", trust.stop);
  ks.listen("finished", ({ query, seconds }) => {
    flag(null);
    if (seconds < UNASKED_SECONDS) trust.start({ query });
  });
  whileShown("trust", ["finished"], showResolution);

  // Sweep.
  const sweepNote = write("sweep-note");
  let swept = null;

  const drawSweep = ({ rate, gain }) =>
    Promise.all([
      ks.graphs.draw("sweep-rate-graph", rate),
      ks.graphs.draw("sweep-gain-graph", gain),
    ]);

  function endSweep(text) {
    sweepNote(text);
    ks.set("sweep-start", { children: "Run the sweep" });
  }

  const sweep = ks.job("sweep", {
    queued: sweepNote,
    running(snapshot) {
      sweepNote(`Sweeping: ${ks.percent(snapshot.progress)}`);
      drawSweep(snapshot);
    },
    failed: endSweep,
    done: (figures) =>
      drawSweep(figures).then(() =>
        endSweep("A hollow mark missed its rate. Click a mark to run it."),
      ),
  });

  function startSweep({ query, problem }) {
    swept = problem;
    sweepNote("Sweeping…");
    ks.set("sweep-start", { children: "Stop" });
    sweep.start({ query });
  }

  ks.on("click", "#sweep-start", () => {
    if (!sweep.active()) return ks.run.shown() && startSweep(ks.run.shown());
    sweep.stop();
    endSweep("Stopped.");
  });
  whileShown("sweep", ["finished"], (view) => {
    if (view.problem && view.problem === swept) return;
    if (view.seconds < UNASKED_SECONDS) return startSweep(view);
    sweep.stop();
    swept = null;
    ["sweep-rate-graph", "sweep-gain-graph"].forEach(clear);
    endSweep("The sweep repeats this run some dozens of times, for M, Q and certified.");
  });
  for (const id of ["sweep-rate-graph", "sweep-gain-graph"]) {
    ks.listen(`click-${id}`, ({ x, customdata }) => {
      ks.set("rate", { value: String(x) });
      ks.set("law", { value: customdata });
    });
  }

  ks.listen("mount", () => {
    [asked, swept] = [null, null];
  });
}
