/* The address carries the scenario and its view, so that reload, Back and a copied link work. */
import { defineCallback, setProps } from "../../adapters/dash.mjs";
import { currentSuffix, linkTo, pathTo, suffixFor, writeSuffix } from "../../shared/location.mjs";
import { newId } from "../../shared/values.mjs";
import { joinQuery, splitQuery } from "../sharing/view-query.mjs";
import { reset, state, update, watch } from "../store.mjs";

/** @import { Settings } from "../../types.js" */

/** The path of the simulator's page. */
let home = "";
/** The query in the address when it was last read or written. @type {string | null | undefined} */
let known;
/** Those that this simulator has had in the address. Back to one of them keeps the view. */
const visited = new Set();
/** The scenario in the address, once the form has accepted it. @type {string | null} */
let accepted = null;
/** The last scenario with its view. It is not in the store because it outlives the simulator. */
let explored = "";

const inAddress = () => currentSuffix().slice(1);

/** Explore's scenario is still there after a visit to another page, and Stability shares it. */
export function pointNavigation() {
  setProps("nav-explore", { href: pathTo(explored) });
  setProps("nav-stability", { href: pathTo(splitQuery(explored).scenario, "stability") });
}

/**
 * @param {string} scenario
 * @param {boolean} replace Whether to make no new entry in the history.
 */
export function writeAddress(scenario, replace) {
  const { graphs: _graphs, controls: _controls, ...whole } = state.viewKeys;
  const query = joinQuery(scenario, state.viewKeys);
  accepted = scenario;
  setProps("open-explore", { href: linkTo(joinQuery(scenario, whole)) });
  if (!state.settings.linked || location.pathname !== home) return;
  explored = query;
  pointNavigation();
  if (query === known) return;
  // An embedded view must not fill the history of the site around it.
  const inPlace = replace || window.top !== window;
  writeSuffix(suffixFor(query), inPlace ? "replaceState" : "pushState");
  known = inAddress();
  visited.add(known);
}

watch(["viewKeys"], () => {
  // A view that comes to rest late must not overwrite an address that the user has gone to since.
  const isCurrent = !state.settings.linked || known === inAddress();
  if (accepted !== null && isCurrent) writeAddress(accepted, true);
});

defineCallback("followAddress", (/** @type {Settings} */ settings) => {
  if (settings.id !== state.settings.id) {
    [home, known, accepted] = [location.pathname, null, null];
    visited.clear();
    reset(settings);
  }
  const query = settings.linked ? inAddress() : settings.query;
  if (query === known || location.pathname !== home) return undefined;
  [known, accepted] = [query, null];
  if (!settings.linked) return { id: newId(), query, fromAddress: true };
  const { scenario, view } = splitQuery(query ?? "");
  if (!visited.has(query)) update({ linkedView: view });
  visited.add(query);
  return { id: newId(), query: scenario, fromAddress: true };
});
