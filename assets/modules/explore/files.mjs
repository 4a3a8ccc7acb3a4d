/* Into and out of the page: copying, exporting and uploading. */
import { save } from "../shared/download.mjs";
import { on } from "../shared/events.mjs";
import { linkTo } from "../shared/location.mjs";
import { toast } from "../shared/toast.mjs";
import { fromBase64, newId, percent } from "../shared/values.mjs";
import { showError } from "./controls.mjs";
import { embedCode } from "./embedding.mjs";
import { openForm, useTable } from "./form.mjs";
import { defineJob } from "./job.mjs";
import { refuseRun } from "./run.mjs";
import { capture } from "./screen.mjs";
import { currentView } from "./sharing.mjs";
import { state, update } from "./store.mjs";
import { joinQuery } from "./view-query.mjs";

/** @import { Checked, Table } from "../types.js" */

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
  const { name, text } = COPIES[String(dataset.copy)];
  const copied = await copy(text(state.checked));
  toast(copied ? `${name} copied.` : "The browser does not allow copying here.");
});

/** For the page that is being exported. @type {ReturnType<typeof capture> | null} */
let withScreen = null;

const exportJob = defineJob("export", {
  queued: longToast,
  running: ({ progress }) => longToast(`Computing the file: ${percent(progress)}`),
  failed: longToast,
  /** @param {{ name: string, content: string }} file */
  done({ name, content }) {
    const bytes = fromBase64(content);
    save(new Blob([withScreen ? withScreen(new TextDecoder().decode(bytes)) : bytes]), name);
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

/** What each kind of upload takes, and the control beside which it is refused. */
const UPLOADS = {
  table: { accept: ".csv,.tsv,.txt,.dat,.xlsx", control: "initial" },
  scenario: { accept: ".toml,.json", control: "model" },
};

/** @type {keyof UPLOADS} */
let uploading = "table";

/** @param {string} message */
function refuseUpload(message) {
  toast("");
  showError(UPLOADS[uploading].control, message.replace(/^(initial\.)?file: /, ""));
  refuseRun(message, "This file cannot be opened.");
}

const uploadJob = defineJob("upload", {
  queued: longToast,
  failed: refuseUpload,
  /** @param {{ table?: Table, query?: string }} result */
  done({ table, query }) {
    toast(table ? `Read ${table.x.length} rows.` : "Scenario opened.");
    update({ origin: newId(), drawing: null });
    if (table) useTable(table);
    else openForm({ query });
  },
});

/**
 * @param {keyof UPLOADS} kind
 * @param {File} file
 */
function upload(kind, file) {
  uploading = kind;
  const { mostBytes } = state.settings;
  if (file.size > mostBytes) {
    const limit = `${mostBytes / 2 ** 20} MB`;
    return refuseUpload(`file: '${file.name}' is larger than the limit of ${limit}`);
  }
  const reader = new FileReader();
  reader.onerror = () => refuseUpload(`file: '${file.name}' cannot be read`);
  reader.onload = () => {
    const content = String(reader.result).split("base64,")[1] ?? "";
    uploadJob.start({ kind, content, name: file.name, values: state.values });
  };
  longToast("Reading the file…");
  reader.readAsDataURL(file);
}

on("click", "[data-upload]", ({ dataset }) => {
  const kind = /** @type {keyof UPLOADS} */ (dataset.upload);
  // A new input each time, so that the same file can be chosen again after it has been mended.
  const input = document.createElement("input");
  Object.assign(input, { type: "file", accept: UPLOADS[kind].accept });
  input.onchange = () => input.files?.[0] && upload(kind, input.files[0]);
  input.click();
});
