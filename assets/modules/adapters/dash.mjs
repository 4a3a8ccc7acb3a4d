/* Dash's browser side: its globals, its configuration, and the JSON form of its components. */

/** @import { Json } from "../types.js" */

const globals = /** @type {Json} */ (window);
globals.dash_clientside ??= {};
const clientside = globals.dash_clientside;

/**
 * The properties of a component; undefined if it is not on the page.
 * @param {string} id
 * @returns {Json | undefined}
 */
export function getProps(id) {
  try {
    return globals.dash_component_api.getLayout(id)?.props;
  } catch {
    return undefined; // Dash throws for an id that it does not know
  }
}

/**
 * Set properties of a component, if it is on the page.
 * @param {string} id
 * @param {Json} props
 */
export function setProps(id, props) {
  const old = getProps(id);
  // Each update visits every component, so one that changes nothing is left out.
  const differs = old && Object.entries(props).some(([key, value]) => old[key] !== value);
  if (differs) clientside.set_props(id, props);
}

/** @type {(id: string, text: string) => void} */
export const setText = (id, text) => setProps(id, { children: text });

/** @type {(id: string, pressed: boolean) => void} */
export const setPressed = (id, pressed) => setProps(id, { "aria-pressed": String(pressed) });

/**
 * A component of `dash.html`. Text given as children is only ever text.
 * @param {string} type
 * @param {Json} props
 * @param {...(Json | string)} children
 */
export function html(type, props, ...children) {
  return { namespace: "dash_html_components", type, props: { ...props, children } };
}

/** @type {(props: Json) => Json} */
export const dccInput = (props) => ({ namespace: "dash_core_components", type: "Input", props });

/** @type {(component: Json) => boolean} */
export const isOnPage = (component) => Boolean(getProps(component.props.id));

/**
 * Define Python's `ClientsideFunction("kappastar", name)`.
 * @template T
 * @param {string} name
 * @param {(first: T, inputIds: string[]) => unknown} handler Given the first input's value, it
 *   returns that of the output, or undefined to leave it as it is.
 */
export function defineCallback(name, handler) {
  clientside.kappastar ??= {};
  clientside.kappastar[name] = (/** @type {T} */ first) => {
    /** @type {{ inputs_list: { id: string }[], outputs_list?: unknown }} */
    const { inputs_list: inputs, outputs_list: outputs } = clientside.callback_context;
    const ids = inputs.map(({ id }) => id);
    return handler(first, ids) ?? (outputs ? clientside.no_update : undefined);
  };
}

/**
 * Handle what arrives in a dcc.Store that `callbacks.modules.forward` has named.
 * @template T
 * @param {string} store
 * @param {(data: T) => void} handler
 */
export function onData(store, handler) {
  defineCallback(store, (/** @type {T} */ data) => {
    if (data) handler(data);
  });
}

/** @type {Map<string, (data: Json) => void>} */
const progressHandlers = new Map();

/** As `onData`, for the progress of a job. @type {(store: string, handler: (data: Json) => void) => void} */
export function onProgress(store, handler) {
  onData(store, handler);
  progressHandlers.set(`${store}.data`, handler);
}

/**
 * For assets/jobs.js, which thereby spares Dash an update of every component with each poll.
 * @param {Json} progress As in Dash's answer to a poll.
 * @returns {boolean} Whether it has been handled.
 */
export function takeProgress(progress) {
  return Object.entries(progress).every(([output, data]) => {
    progressHandlers.get(output)?.(data);
    return progressHandlers.has(output);
  });
}

/** @returns {string} The path at which the app is served, with a slash at each end. */
export function pathPrefix() {
  const config = document.getElementById("_dash-config")?.textContent ?? "";
  return JSON.parse(config).requests_pathname_prefix;
}

/** Have dcc.Location read the address again. */
export function refreshLocation() {
  window.dispatchEvent(new PopStateEvent("popstate"));
}

/**
 * Hold back parts of dcc that Dash loads on first use, each by adding async-NAME.js to the head.
 * @param {(name: string) => boolean} isDeferred
 * @param {() => Promise<unknown>} until
 */
export function deferChunks(isDeferred, until) {
  const append = document.head.appendChild.bind(document.head);
  document.head.appendChild = (node) => {
    const name = node instanceof HTMLScriptElement && /\/dcc\/async-(\w+)/.exec(node.src)?.[1];
    // The loader has just set a timer that gives up for good after 2 min, which a slow line can take.
    if (name) clearTimeout(setTimeout(() => {}) - 1);
    if (name && isDeferred(name)) until().then(() => append(node));
    else append(node);
    return node;
  };
}
