/* Choosing an arc or a node of a network, and switching control at that node. */
import { setProps, setText } from "../../adapters/dash.mjs";
import { toggledControl } from "../../shared/control-at.mjs";
import { on } from "../../shared/events.mjs";
import { state, watch } from "../store.mjs";
import { choose } from "./display.mjs";
import { arcOf } from "./field.mjs";
import { onGraphClick } from "./graphs.mjs";
import { nodesOn } from "./map-figures.mjs";

const nodes = () => (state.view?.figures.network ? nodesOn(state.view.figures.network) : []);

watch(["view", "display"], () => {
  const { field } = state.view ?? {};
  if (!field?.nodes) return;
  const [name, , controlled] = nodes()[state.display.node] ?? ["Choose a node"];
  const { control } = field.nodes;
  const action = controlled ? "Stop control here" : "Control here";
  setText("arc", field.arcs[arcOf(field, state.display)].label);
  setText("node", name);
  setProps("node-control", {
    children: control === "all" ? "Control only here" : action,
    hidden: control === "fixed",
  });
});

onGraphClick("choose", ({ customdata, pointIndex }) => {
  const isNode = Array.isArray(customdata);
  choose(isNode ? { node: pointIndex } : { arc: Number(customdata), node: -1 });
});

on("click", "[data-arc-step]", ({ dataset }) => {
  const { field } = state.view ?? {};
  if (!field) return;
  const count = field.arcs.length;
  choose({
    arc: (arcOf(field, state.display) + Number(dataset.arcStep) + count) % count,
    node: -1,
  });
});

on("click", "[data-node-step]", ({ dataset }) => {
  const [count, step] = [nodes().length, Number(dataset.nodeStep)];
  const from = nodes()[state.display.node] ? state.display.node : Math.min(0, -step);
  if (count) choose({ node: (from + step + count) % count });
});

on("click", "#node-control", () => {
  const [node, control] = [nodes()[state.display.node], state.view?.field.nodes?.control];
  if (node)
    setProps("model-control-at", { value: toggledControl(nodes(), node, control === "all") });
});
