/* The Paper page: ask for the results, and put them in place. */
"use strict";
document.addEventListener("DOMContentLoaded", () => {
  const ks = window.kappastar;

  function distance(id) {
    const { top, bottom } = document.getElementById(id).getBoundingClientRect();
    return Math.max(top - window.innerHeight, -bottom, 0);
  }

  // One graph at a time, the nearest first, so that the page can be read and scrolled at once.
  async function fill(elements) {
    const page = document.getElementById("paper");
    const graphs = Object.keys(elements).filter((id) => elements[id].figure);
    for (const [id, props] of Object.entries(elements)) if (!props.figure) ks.set(id, props);
    while (graphs.length && page?.isConnected) {
      const id = graphs.sort((a, b) => distance(a) - distance(b)).shift();
      await ks.graphs.draw(id, elements[id].figure);
    }
  }

  window.dash_clientside.paper = {
    request: () => ({ id: ks.newId() }),
    wait(progress) {
      if (progress?.reason) ks.set("paper-status", { children: `Waiting… ${progress.reason}` });
    },
    show(result) {
      if (result?.state === "done") fill(result.data);
      else if (result) {
        ks.set("paper-status", { children: "The runs were not computed." });
        ks.set("paper-note", { children: `${result.message} Reloading the page starts them anew.` });
      }
    },
  };
});
