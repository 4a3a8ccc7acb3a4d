/* From the form to a run: every change is checked by the server, and a cheap one then runs. */
"use strict";
{
  const ks = window.kappastar;
  const CHEAP_SECONDS = 0.5;
  const TYPING_PAUSE = 280;
  const SLIDING_PAUSE = 40;
  // A little longer than jobs.js goes on repeating a request.
  const PATIENCE = 22000;
  const NO_ANSWER = "The server does not answer. Press Run to try again.";
  let state;

  function reset() {
    clearTimeout(state?.pause);
    clearTimeout(state?.watchdog);
    state = {
      values: null, // of the visible controls
      checked: null, // the server's last answer without an error
      current: false, // whether that answer is to these values
      wanted: false, // whether to run them whatever it costs
      opening: null, // the request for another form, until that has been read
      awaited: null, // the id of the question that is on its way
      length: 1, // what a table of initial data must cover
      faulty: null, // the control that shows an error
    };
  }
  reset();

  function expectAnswer(id) {
    state.awaited = id;
    clearTimeout(state.watchdog);
    if (id) state.watchdog = setTimeout(() => ks.run.refuse(NO_ANSWER), PATIENCE);
  }

  function showError(control, reason) {
    if (state.faulty) ks.set(`${state.faulty}-error`, { children: "" });
    state.faulty = control;
    if (!control) return;
    ks.set(`${control}-error`, { children: reason[0].toUpperCase() + reason.slice(1) });
    const message = document.getElementById(`${control}-error`);
    message?.closest("details")?.setAttribute("open", "");
    requestAnimationFrame(() => message?.scrollIntoView({ block: "nearest" }));
  }

  function check() {
    clearTimeout(state.pause);
    expectAnswer(ks.newId());
    ks.set("check-request", { data: { id: state.awaited, values: state.values } });
  }

  /** Bring up to date whatever in the form follows from its values. */
  function annotate(answer) {
    if (!ks.props(answer.equations.props.id)) ks.set("equations", { children: answer.equations });
    state.checked = answer;
    ks.set("simulator-caption", { children: answer.caption });
    ks.set("facts", { children: answer.facts });
    ks.set("law-help", { children: answer.lawHelp });
    ks.set("rate-slider", { ...answer.slider, value: Number(state.values.rate) || 0 });
    state.preset = answer.preset;
    ks.set("preset", { value: answer.preset });
    // Typing formulas then starts from the shape that was chosen last.
    if (state.values.initial === "formulas" || !answer.formulas.plus) return;
    for (const key of ["plus", "minus"]) ks.set(`initial-${key}`, { value: answer.formulas[key] });
  }

  ks.listen("check-answer", (answer) => {
    if (answer.id !== state.awaited) return;
    expectAnswer(null);
    state.length = answer.length ?? state.length;
    const stretched = ks.sketch.stretched(state.values["initial-table"], state.length);
    if (stretched) return ks.form.useTable(stretched);
    const { wanted, fromAddress } = state;
    Object.assign(state, { wanted: false, fromAddress: false, current: !answer.error });
    showError(answer.control, answer.reason);
    if (answer.error) return ks.run.refuse(answer.error);
    annotate(answer);
    ks.address.write(answer.query, { replace: fromAddress });
    if (wanted || answer.seconds < CHEAP_SECONDS) ks.run.start(answer.query);
    else ks.run.wait(answer.query, answer.seconds);
  });

  /** Ask for another form: that of a query, or of a model and perhaps one of its presets. */
  function open(request) {
    ks.set("open-request", { data: { id: ks.newId(), keep: Boolean(state.values), ...request } });
  }

  ks.listen("open-request", (request) => {
    clearTimeout(state.pause);
    const unfolded = document.getElementById("parameters")?.open;
    state.opening = { ...request, unfolded, focused: document.activeElement.closest(".field")?.id };
    expectAnswer(String(request.id));
    ks.run.expect();
    if (request.tab) ks.selectTab(document.getElementById(`tab-${request.tab}`));
    if (request.tab || "compare" in request) ks.compare.overlay(Boolean(request.compare), false);
  });

  /** What the controls hold now, leaving out those that the other choices hide. */
  function visibleValues() {
    const read = (id) => {
      const props = ks.props(id);
      return props?.value ?? props?.data ?? null;
    };
    const values = Object.fromEntries(state.ids.map((id) => [id, read(id)]));
    for (const { id, dataset, hidden } of document.querySelectorAll("#controls [data-when]")) {
      const shown = dataset.choices.split(" ").includes(values[dataset.when]);
      if (hidden === shown) ks.set(id, { hidden: !shown });
      if (!shown) values[id.replace(/-field$/, "")] = null;
    }
    if (values.initial !== "table") values["initial-table"] = null;
    return values;
  }

  // The answer and the new form arrive together; the form is read once it has been rendered.
  ks.listen("open-answer", ({ id, error }) => {
    const { opening } = state;
    if (id !== state.awaited) return;
    setTimeout(() => {
      if (state.opening !== opening) return;
      const { model, preset, ...values } = visibleValues();
      const { fromAddress, focused, unfolded } = opening;
      Object.assign(state, { values, preset, opening: null, checked: null, current: false });
      if (unfolded || ["custom", "physical"].includes(model))
        document.getElementById("parameters")?.setAttribute("open", "");
      if (focused && document.activeElement === document.body)
        document.querySelector(`#${focused} .dash-dropdown`)?.focus();
      ks.emit("opened");
      expectAnswer(null);
      if (error) return ks.run.refuse(error, "This link cannot be opened.");
      Object.assign(state, { wanted: true, fromAddress });
      check();
    });
  });

  function changed({ surely = false } = {}) {
    if (state.opening || !state.values) return;
    const { model, preset, ...values } = visibleValues();
    if (model !== values["model-carried"].name) return open({ model, law: values.law });
    if (preset && preset !== state.preset) return open({ model, preset, law: values.law });
    if (!surely && JSON.stringify(values) === JSON.stringify(state.values)) return;
    if (values.initial !== state.values.initial) ks.emit("initial", values.initial);
    Object.assign(state, { values, current: false });
    expectAnswer(null);
    ks.run.expect();
    const { type, id } = document.activeElement;
    clearTimeout(state.pause);
    state.pause = setTimeout(
      check,
      type === "text" ? TYPING_PAUSE : id === "rate-slider" ? SLIDING_PAUSE : 0,
    );
  }

  function run() {
    if (state.opening)
      return ks.set("open-request", { data: { ...state.opening, id: ks.newId() } });
    if (!state.values) return;
    changed();
    if (state.opening) return;
    if (state.current && !state.faulty) return ks.run.start(state.checked.query);
    state.wanted = true;
    ks.run.expect();
    check();
  }

  ks.on("click", "#run", run);
  ks.on("keydown", "#controls input[type=text]", (_, { key }) => key === "Enter" && run());
  ks.on("input", "#rate-slider", ({ value }) =>
    ks.set("rate", { value: String(Number(Number(value).toPrecision(3))) }),
  );
  ks.listen("mount", reset);

  ks.form = {
    open,
    showError,
    checked: () => state.checked,
    length: () => state.length,
    /** Forget a run that was asked for and has not started yet. */
    withdraw() {
      clearTimeout(state.pause);
      state.wanted = false;
      if (!state.opening) expectAnswer(null);
    },
    useTable(table) {
      ks.set("initial-table", { data: table });
      ks.set("initial", { value: "table" });
      changed({ surely: true }); // the same table again must still clear a message about another
    },
  };

  window.dash_clientside.explore = {
    ...window.dash_clientside.explore,
    readForm() {
      state.ids = window.dash_clientside.callback_context.inputs_list.map(({ id }) => id);
      changed();
      return window.dash_clientside.no_update;
    },
  };
}
