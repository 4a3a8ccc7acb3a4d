/* Out of the page: copying and exporting. */
import { save } from "../../shared/download.mjs";
import { on } from "../../shared/events.mjs";
import { linkTo } from "../../shared/location.mjs";
import { toast } from "../../shared/toast.mjs";
import { fromBase64, percent } from "../../shared/values.mjs";
import { defineJob } from "../job.mjs";
import { state } from "../store.mjs";
import { embedCode } from "./embedding.mjs";
import { capture } from "./screen.mjs";
import { currentView } from "./sharing.mjs";
import { joinQuery } from "./view-query.mjs";

/** @import { Checked } from "../../types.js" */

/** @param {string} text */
const longToast = (text) => toast(text, 10);

/** @type {(query: string) => string} */
const linkWithView = (query) => linkTo(joinQuery(query, currentView()));

/** @type {Record<string, { name: string, text: (checked: Checked) => string }>} */
const COPIES = {
  link: { name: "Link", text: ({ query }) => linkWithView(query) },
  python: { name: "Python", text: ({ python }) => python },
  embed: { name: "Code", text: ({ query }) => embedCode(query, false) },
  chosen: { name: "Code", text: ({ query }) => embedCode(query, true) },
};

/** @param {string} text */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // The modern clipboard needs HTTPS, which a classroom's server often lacks.
    const focused = document.activeElement;
    const area = document.body.appendChild(document.createElement("textarea"));
    Object.assign(area, { value: text, className: "visually-hidden" }).select();
    const copied = document.execCommand("copy");
    area.remove();
    if (focused instanceof HTMLElement) focused.focus();
    return copied;
  }
}

on("click", "[data-copy]", async ({ dataset }) => {
  if (!state.checked) return toast("There is no valid scenario to copy yet.");
  const { query, noLink } = state.checked;
  if (noLink && dataset.copy === "link") {
    [withScreen, afterSaving] = [null, noLink];
    return exportJob.start({ query, format: "toml" });
  }
  const { name, text } = COPIES[String(dataset.copy)];
  const copied = await copy(text(state.checked));
  toast(copied ? `${name} copied.` : "The browser does not allow copying here.");
});

/** For the page that is being exported. @type {ReturnType<typeof capture> | null} */
let withScreen = null;
/** What to say once the file is saved. */
let afterSaving = "";

const exportJob = defineJob("export", {
  queued: longToast,
  running: ({ progress }) => longToast(`Computing the file: ${percent(progress)}`),
  failed: longToast,
  /** @param {{ name: string, content: string }} file */
  done({ name, content }) {
    const bytes = fromBase64(content);
    save(new Blob([withScreen ? withScreen(new TextDecoder().decode(bytes)) : bytes]), name);
    if (afterSaving) longToast(`${afterSaving} Saved ${name}.`);
    afterSaving = "";
  },
});

on("click", "[data-export]", ({ dataset: { export: format } }) => {
  // A scenario is what the form says; results are those in the graphs.
  const source = format === "toml" ? state.checked : state.view?.run;
  if (!source) return toast("There is nothing to save yet.");
  // The graphs of a cancelled run would not be those of the page's verdict.
  const shown = format === "html" && state.view?.status ? state.view : null;
  withScreen = shown && capture(shown, linkWithView(source.query));
  longToast("Preparing the file…");
  exportJob.start({ query: source.query, format });
});

on("click", "[data-template]", ({ dataset }) => {
  withScreen = null;
  exportJob.start({ format: "template", model: dataset.template });
});
