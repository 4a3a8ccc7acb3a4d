/* Other runs laid over the decay and control graphs: the other laws, and those that are pinned. */
"use strict";
{
  const ks = window.kappastar;
  const { element } = ks;
  const PIN_DASHES = ["longdash", "dot", "longdashdot", "dash"];
  let overlaid = false;
  let laws = [];
  let pins = [];
  let pinned = 0;

  const note = (text) => ks.set("compare-note", { children: text });

  function row(entry, role, ...actions) {
    const cell = (className, ...children) => element("Td", { className }, ...children);
    const detail = element(
      "Span",
      { className: "detail" },
      [role, entry.detail].filter(Boolean).join(": "),
    );
    const badge = element(
      "Span",
      { className: `badge ${entry.met === "yes" ? "good" : "bad"}` },
      entry.met,
    );
    return element(
      "Tr",
      {},
      element("Th", { scope: "row" }, entry.title, detail),
      cell("number", entry.observedRate),
      cell("number", entry.meanGain),
      cell("", badge),
      cell("actions", ...actions),
    );
  }

  function pinRow(pin, index) {
    const button = (action, text) =>
      element(
        "Button",
        {
          className: "button small",
          title: `${action} ${pin.name}`,
          "aria-label": `${action} ${pin.name}`,
          [`data-${action.toLowerCase()}-pin`]: index,
        },
        text,
      );
    return row(pin, pin.name, button("Open", "Open"), button("Remove", "×"));
  }

  function tabulate() {
    const own = ks.run.shown()?.row;
    const rows = [
      ...(own ? [row(own, "This run")] : []),
      ...laws.map((entry) => row({ ...entry, detail: "" }, "")),
      ...pins.map(pinRow),
    ];
    ks.set("compare-rows", { children: rows });
    ks.set("pin", { disabled: !own || pins.some(({ query }) => query === own.query) });
  }

  function withOthers(key, { figures, model, law }) {
    const {
      data: [own, ...rest],
      layout,
    } = figures[key];
    // Another model has other units, so its pins stay in the table alone.
    const entries = [...laws, ...pins].filter((entry) => entry.model === model);
    const others = entries.map((entry) => entry[key]);
    if (!others.length) return { data: [own, ...rest], layout };
    // The bound and the weight belong to one run alone, and would crowd the comparison.
    const kept = rest.slice(1);
    const lowest = Math.min(...entries.map((entry) => entry.lowestGain));
    const yaxis =
      key === "control" && lowest < 0 ? { ...layout.yaxis, range: [-1.04, 1.04] } : layout.yaxis;
    return {
      data: [{ ...own, name: `${law} (this run)` }, ...others, ...kept],
      layout: { ...layout, yaxis, yaxis2: { visible: false } },
    };
  }

  function draw() {
    const view = ks.run.shown();
    if (!view) return Promise.resolve();
    return Promise.all(
      ["decay", "control"].map((key) => ks.graphs.draw(`${key}-graph`, withOthers(key, view))),
    );
  }

  const update = () => draw().then(tabulate);

  const job = ks.job("compare", {
    queued: note,
    running: ({ progress }) => note(`Running the other laws: ${ks.percent(progress)}`),
    failed: note,
    done({ rows }) {
      laws = rows;
      note("");
      update();
    },
  });

  function overlay(on, now = true) {
    [overlaid, laws] = [on, []];
    ks.set("compare-laws", { "aria-pressed": String(on) });
    job.stop();
    note("");
    if (!now) return;
    const view = ks.run.shown();
    if (on && view) job.start({ query: view.query });
    else update();
  }

  function pin() {
    const { row: own, figures } = ks.run.shown();
    const dash = PIN_DASHES.find(
      (free) => !pins.slice(1 - PIN_DASHES.length).some((p) => p.dash === free),
    );
    const name = `Pin ${++pinned}`;
    const copy = ({ data: [trace] }) => ({
      ...trace,
      name,
      line: { ...trace.line, width: 1.8, dash },
    });
    const entry = {
      ...own,
      name,
      dash,
      decay: copy(figures.decay),
      control: copy(figures.control),
    };
    pins = [...pins, entry].slice(-PIN_DASHES.length);
    update();
  }

  ks.on("click", "#compare-laws", () => overlay(!overlaid));
  ks.on("click", "#pin", () => ks.run.shown()?.row && pin());
  ks.on("click", "[data-open-pin]", ({ dataset }) =>
    ks.form.open({ query: pins[dataset.openPin].query }),
  );
  ks.on("click", "[data-remove-pin]", ({ dataset }) => {
    pins.splice(dataset.removePin, 1);
    document.getElementById("compare-laws").focus();
    update();
  });
  ks.listen("started", () => overlay(overlaid, false));
  ks.listen("finished", ({ query }) => {
    if (overlaid) job.start({ query });
    if (ks.tabShown("compare")) tabulate();
  });
  ks.listen("tab", (name) => name === "compare" && tabulate());
  ks.listen("mount", () => {
    [overlaid, laws, pins, pinned] = [false, [], [], 0];
  });

  ks.compare = { draw, overlay };
}
