/* One run on the page: its job, its verdict, and its graphs as they fill. */
"use strict";
{
  const ks = window.kappastar;
  const BUSY = { state: "running", tone: "busy" };
  const IDLE = { state: "cancelled", tone: "stopped", headline: "Ready.", notes: "" };
  let shown = null; // the view in the graphs, with its query
  let settled = IDLE; // the verdict on that view
  let started = null; // the query of the job
  let turn = 0; // grows with everything that outdates a verdict still waiting for its graphs
  let next = null;
  let painting = null;

  function say({ state, tone, headline, notes }, progress = 0) {
    const verdict = document.getElementById("verdict");
    if (!verdict) return;
    // These change twice in every run and no callback reads them, so they go straight to the page.
    Object.assign(verdict.dataset, { state }, tone && { tone });
    document.getElementById("progress").value = progress;
    document.getElementById("cancel").disabled = state !== "running";
    if (headline) {
      ks.set("verdict-headline", { children: headline });
      ks.set("verdict-notes", { children: notes ?? "" });
    }
  }

  function paint(view) {
    shown = view;
    ks.set("graphs", { className: view.figures.network ? "graphs with-network" : "graphs" });
    ks.field.load(view);
    ks.playback.adopt(view);
    return Promise.all([ks.field.draw(), ks.compare.draw()]);
  }

  /** Draw a view. One that arrives while another is being drawn replaces any that still waits. */
  function show(view) {
    next = view;
    painting ??= (async () => {
      try {
        while (next) {
          const due = next;
          next = null;
          await paint(due);
        }
      } finally {
        painting = null;
      }
    })();
    return painting;
  }

  const job = ks.job("run", {
    queued: (headline) =>
      say({ ...BUSY, headline, notes: "The server is busy; your run starts by itself." }),
    running(snapshot) {
      if (shown?.turn !== turn) ks.playback.follow(true);
      const notes = "The graphs fill as the solution is computed.";
      settled = {
        ...IDLE,
        headline: `Cancelled at ${ks.percent(snapshot.progress)}.`,
        notes: "The graphs keep what was computed.",
      };
      say({ ...BUSY, headline: "Running…", notes }, snapshot.progress);
      show({ ...snapshot, query: started, turn });
    },
    async done(result) {
      const mine = turn;
      const { verdict, status } = result;
      settled = { ...verdict, state: status, notes: verdict.notes.join(" ") };
      ks.playback.follow(false);
      await show({ ...result, query: started, turn });
      if (mine === turn) {
        say(settled);
        ks.set("rate-help", { children: result.promise });
        ks.playback.introduce();
      }
      // What follows from a run waits until its graphs have been painted.
      await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
      if (shown?.turn === mine && !job.active()) ks.emit("finished", shown);
    },
    failed: (message) => refuse(message, "The run failed."),
  });

  function halt() {
    turn++;
    job.stop();
    ks.set("run-note", { children: "" });
  }

  function refuse(message, headline = "This cannot be run.") {
    halt();
    say({ state: "error", tone: "bad", headline, notes: message });
  }

  function duration(seconds) {
    return seconds < 90
      ? `${Math.max(1, Math.round(seconds))} s`
      : `${Math.round(seconds / 60)} min`;
  }

  ks.on("click", "#cancel", () => {
    const partial = shown?.turn === turn && !shown.status;
    halt();
    ks.form.withdraw();
    const notes = shown ? "The graphs still show the run before." : "";
    say(partial ? settled : { ...IDLE, headline: "Cancelled.", notes });
    // Run takes the focus, which a disabled button would lose.
    document.getElementById("run").focus();
  });

  ks.listen("mount", () => {
    [shown, settled, next] = [null, IDLE, null];
    turn++;
  });

  ks.run = {
    refuse,
    shown: () => shown,
    /** Add a warning to the verdict on the run that is shown. */
    warn(text) {
      const tone = settled.tone === "good" ? "warn" : settled.tone;
      settled = { ...settled, tone, notes: `${settled.notes} ${text}`.trim() };
      if (shown.turn === turn) say(settled);
    },
    /** The form has changed, so whatever is running is out of date. */
    expect() {
      halt();
      say({ state: "running" });
    },
    start(query) {
      turn++;
      started = query;
      job.start({ query });
      ks.set("run-note", { children: "" });
      say({ state: "running" });
      ks.emit("started");
    },
    /** Leave a costly run to the user. */
    wait(query, seconds) {
      if (query === shown?.query && shown.status) return say(settled);
      const headline = `Press Run: about ${duration(seconds)}.`;
      const notes = shown ? "The graphs still show the run before." : "";
      say({ ...IDLE, state: settled.state, headline, notes });
      ks.set("run-note", { children: headline });
    },
  };
}
