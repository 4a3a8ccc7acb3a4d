/* The address carries the scenario, so that reload, Back and a copied link work. */
"use strict";
{
  const ks = window.kappastar;
  // Servers and proxies refuse long request lines; what follows a # is never sent to them.
  const LONGEST_SEARCH = 1800;
  let settings = null;
  let home = null;
  let known = null; // the query in the address when it was last read or written
  let explored = "";
  let dragged = null; // whether this drag of the rate slider has made its entry in the history

  const suffix = (query) => (query ? (query.length > LONGEST_SEARCH ? "#" : "?") + query : "");
  const currentSuffix = () => (location.hash.includes("=") ? location.hash : location.search);
  const inAddress = () => currentSuffix().slice(1);

  function path(query, page) {
    const config = JSON.parse(document.getElementById("_dash-config").text);
    return config.requests_pathname_prefix + page + suffix(query);
  }

  /** The full address of one of the app's pages for a scenario. */
  const link = (query, page = "") => location.origin + path(query, page);

  /** Explore's scenario is still there after a visit to another page, and Stability shares it. */
  function pointNavigation() {
    ks.set("nav-explore", { href: path(explored, "") });
    ks.set("nav-stability", { href: path(explored, "stability") });
  }
  ks.listen("page", pointNavigation);

  function write(query, { replace = false } = {}) {
    ks.set("open-explore", { href: link(query) });
    if (!settings.linked || location.pathname !== home) return;
    explored = query;
    pointNavigation();
    if (query === known) return;
    // An embedded view must not fill the history of the site around it.
    const inPlace = replace || dragged || window.top !== window;
    history[inPlace ? "replaceState" : "pushState"](null, "", home + suffix(query));
    if (dragged === false) dragged = true;
    known = inAddress();
    window.dispatchEvent(new PopStateEvent("popstate")); // which dcc.Location listens for
  }

  ks.on("pointerdown", "*", ({ id }) => {
    dragged = id === "rate-slider" ? false : null;
  });
  ks.on("keydown", "*", () => {
    dragged = null;
  });

  ks.address = { link, write, currentSuffix, mostBytes: () => settings.mostBytes };

  window.dash_clientside.explore = {
    ...window.dash_clientside.explore,
    followAddress(start) {
      const fresh = start.id !== settings?.id;
      if (fresh) {
        [settings, home, known] = [start, location.pathname, null];
        ks.emit("mount");
      }
      const query = start.linked ? inAddress() : start.query;
      if (query === known || location.pathname !== home) return window.dash_clientside.no_update;
      known = query;
      return { id: ks.newId(), query, fromAddress: true };
    },
  };
}
