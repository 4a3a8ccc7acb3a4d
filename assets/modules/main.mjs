/* The entry module. Importing a feature attaches its handlers.
 *
 *   adapters/   all that the modules know of Dash and of Plotly
 *   shared/     what every page uses
 *   explore/    the simulator, whose state is in explore/store.mjs
 *   lessons/    the Lessons page, which drives the simulator
 */
import { onData } from "./adapters/dash.mjs";
import { pointNavigation } from "./explore/address.mjs";
import "./explore/clip.mjs";
import "./explore/compare.mjs";
import "./explore/files.mjs";
import "./explore/form.mjs";
import "./explore/judgement.mjs";
import "./explore/nodes.mjs";
import "./explore/parameters.mjs";
import "./explore/selection.mjs";
import "./explore/pushes.mjs";
import "./explore/sketch.mjs";
import "./explore/steering.mjs";
import { update } from "./explore/store.mjs";
import "./explore/sweep.mjs";
import "./explore/trust.mjs";
import "./explore/uploads.mjs";
import "./explore/why.mjs";
import "./lessons/controls.mjs";
import { listen } from "./shared/events.mjs";
import "./shared/global.mjs";
import "./shared/plot-height.mjs";
import "./shared/skip.mjs";
import "./shared/typesetting.mjs";
import "./shared/zoom.mjs";

onData("page-title", (/** @type {string} */ title) => {
  document.title = title;
  pointNavigation();
});
listen("tab", (tab) => update({ tab }));
