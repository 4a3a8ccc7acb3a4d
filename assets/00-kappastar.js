/* The namespace that the other scripts fill, and what they all need. Dash loads scripts in
 * alphabetical order, hence this file's name. Clientside callbacks find their functions in it. */
"use strict";

window.dash_clientside = window.dash_clientside || {};
window.kappastar = {
  /** Set properties of a Dash component, if it is on the page. */
  set(id, props) {
    if (window.dash_component_api.getLayout(id)) window.dash_clientside.set_props(id, props);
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

  /** Hand the user a file. */
  save(name, content) {
    const href = URL.createObjectURL(new Blob([content]));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  },
};
