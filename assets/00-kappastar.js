/* The namespace that the other scripts fill, and what they all need. Dash loads scripts in
 * alphabetical order, hence this file's name. Clientside callbacks find their functions in it. */
"use strict";

window.dash_clientside = window.dash_clientside || {};
window.kappastar = {
  /** The properties of a Dash component; undefined if it is not on the page. */
  props(id) {
    try {
      return window.dash_component_api.getLayout(id)?.props;
    } catch {
      return undefined; // Dash throws for an id that it does not know
    }
  },

  /** Set properties of a component, if it is on the page. Each update visits every component. */
  set(id, props) {
    const old = window.kappastar.props(id);
    const differs = old && Object.entries(props).some(([key, value]) => old[key] !== value);
    if (differs) window.dash_clientside.set_props(id, props);
  },

  /** A Dash HTML component. Text given as children is only ever text. */
  element(type, props, ...children) {
    return { namespace: "dash_html_components", type, props: { ...props, children } };
  },

  /** Handle an event on everything that matches a selector, now or later. */
  on(type, selector, handler) {
    document.addEventListener(type, (event) => {
      const target = event.target.closest?.(selector);
      if (target) handler(target, event);
    });
  },

  /** Tell the other scripts of something, and listen for it. */
  emit(name, detail) {
    document.dispatchEvent(new CustomEvent(`kappastar:${name}`, { detail }));
  },
  listen(name, handler) {
    document.addEventListener(`kappastar:${name}`, (event) => handler(event.detail));
  },

  /** Show a short message at the foot of the window; 0 seconds keeps it until the next. */
  toast(text, seconds = 3) {
    clearTimeout(this.toastTimer);
    this.set("toast", { children: text });
    if (seconds) this.toastTimer = setTimeout(() => this.toast("", 0), 1000 * seconds);
  },

  /** The bytes of a text in base 64. */
  bytes(encoded) {
    const text = atob(encoded);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return bytes;
  },

  /** Hand the user a file. */
  save(name, content) {
    const href = URL.createObjectURL(new Blob([content]));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  },
};
