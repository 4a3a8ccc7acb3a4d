/* The Stability page. Controls and clicks change the address; the address starts a job. */
"use strict";
document.addEventListener("DOMContentLoaded", () => {
  const ks = window.kappastar;
  const set = (name, props) => ks.set(`stability-${name}`, props);
  const onPage = () => document.getElementById("stability");
  const PAUSE = 140; // ms between requests while a slider moves

  let waiting = {}; // changes that are not yet in the address
  let timer = null;
  let model = null; // the choice that the last result had, as opposed to one the user just made
  let finished = null;
  let page = null;
  let shown = {};
  let law = null; // the one that the last result ran
  let mode = null; // the map of the slowest mode, and how its controlled nodes are chosen

  const address = ks.address.currentSuffix;
  const go = ks.address.writeSuffix;

  // Not URLSearchParams: it reads a formula's plus as a space.
  function flush() {
    timer = null;
    if (!onPage()) waiting = {};
    if (!Object.keys(waiting).length) return;
    const kept = address().slice(1).split("&");
    const pairs = kept.filter((pair) => pair && !(pair.split("=")[0].toLowerCase() in waiting));
    for (const [key, value] of Object.entries(waiting)) {
      if (value !== null) pairs.push(`${key}=${encodeURIComponent(value)}`);
    }
    waiting = {};
    go(`${address()[0] ?? "?"}${pairs.join("&")}`, "replaceState");
    timer = setTimeout(flush, PAUSE);
  }

  function change(keys) {
    Object.assign(waiting, keys);
    if (!timer) flush();
  }

  const keysOf = {
    gain: (text) => ({ "control.law": law, "control.gain": text }),
    delay: (text) => ({ "sensor.delay": text }),
    theta: (text) => ({
      "model.source": null,
      "model.effect": /^[-−]/.test(text) ? "damping" : null,
      "model.strength": text.replace(/^[-−]/, ""),
    }),
  };
  const short = (value) => String(Number(Number(value).toPrecision(6)));

  for (const name of Object.keys(keysOf)) {
    ks.on("input", `#stability-${name}-slider`, ({ value }) => {
      set(name, { value: short(value) });
      change(keysOf[name](short(value)));
    });
    ks.on("change", `#stability-${name}`, ({ value }) => change(keysOf[name](value.trim())));
  }

  ks.on("change", "#stability-rate", ({ value }) => change({ "control.rate": value.trim() }));
  ks.on("click", "#stability-best", ({ dataset }) => change(keysOf.gain(dataset.gain)));

  ks.listen("point", ({ id, point }) => {
    const node = point.customdata;
    if (id !== "stability-mode" || !Array.isArray(node) || !mode || mode.control === "fixed") return;
    const nodes = mode.data.find(({ name }) => name === "nodes").customdata;
    change({ "model.control_at": ks.toggledControl(nodes, node, mode.control === "all") });
  });

  function draw({ asked, query, controls, elements, ran }) {
    law = ran;
    // A control that has moved on since the request must not be pulled back.
    const current = asked === address() && !Object.keys(waiting).length;
    if (current) model = controls.model.value;
    onPage().classList.toggle("without-map", !elements.map);
    onPage().classList.toggle("with-mode", Boolean(elements.mode));
    mode = elements.mode && { ...elements.mode.figure, control: elements["mode-note"]["data-control"] };
    const href = ks.address.link(query).slice(location.origin.length);
    const all = { ...(current ? controls : {}), ...elements, open: { href } };
    if (!current) delete all.verdict;
    for (const [name, props] of Object.entries(all)) {
      // A long run sends the same analysis with each of its snapshots.
      const text = JSON.stringify(props);
      if (!props.figure) set(name, props);
      else if (shown[name] !== text) ks.graphs.draw(`stability-${name}`, props.figure);
      shown[name] = text;
    }
  }

  function tell(state, headline, detail) {
    set("verdict", { "data-state": state, "data-tone": state === "error" ? "bad" : "" });
    set("headline", { children: headline });
    set("detail", { children: detail });
  }

  window.dash_clientside.stability = {
    follow() {
      if (!/stability\/?$/.test(location.pathname)) return window.dash_clientside.no_update;
      if (page !== onPage()) [page, shown, model] = [onPage(), {}, null];
      set("verdict", { "data-state": "waiting" });
      return { id: ks.newId(), query: address() };
    },

    choose(value) {
      if (!value || value === model) return;
      model = value;
      waiting = {};
      go(value, "pushState");
    },

    click(data) {
      const point = data?.points[0];
      if (!point) return;
      const onMap = "z" in point;
      change({ ...keysOf.gain(short(point.x)), ...(onMap ? keysOf.theta(short(point.y)) : {}) });
      set(onMap ? "map" : "rates", { clickData: null }); // so that the same point can be clicked again
    },

    show(message) {
      if (!message || !onPage() || message.id === finished) return;
      if (message.state === "done" || message.state === "failed") finished = message.id;
      // The list must not go on showing the last good system, or that could not be chosen again.
      if (["link", "model", "model.name"].includes(message.field)) {
        model = null;
        set("model", { value: null });
      }
      if (message.state === "failed") tell("error", "Not computed.", message.message);
      else if (message.reason) tell("waiting", "Waiting…", message.reason);
      else if (message.state === "queued") tell("waiting", "Waiting for a free worker…", "");
      else if (message.data?.elements) draw(message.data);
    },
  };
});
