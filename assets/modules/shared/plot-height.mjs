/* A card grows rather than let its legend and labels squeeze the plot. */
import { marginHeight } from "../adapters/plotly.mjs";
import { listen } from "./events.mjs";

const LEAST_PLOT = 160;

listen("plotted", (id) => {
  const plot = document.getElementById(id)?.closest(".plot");
  if (plot instanceof HTMLElement) plot.style.minHeight = `${LEAST_PLOT + marginHeight(id)}px`;
});
