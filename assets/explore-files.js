/* Into and out of the page: copying, exporting and uploading. */
"use strict";
{
  const ks = window.kappastar;
  const LONG_NOTICE = 10;
  const ACCEPTED = { table: ".csv,.tsv,.txt,.dat,.xlsx", scenario: ".toml,.json" };
  const busy = (text) => ks.toast(text, LONG_NOTICE);

  /** The modern clipboard needs HTTPS, which a classroom's server often lacks. */
  async function copy(text) {
    try {
      await navigator.clipboard.writeText(text);
      return true;
    } catch {
      const focused = document.activeElement;
      const area = Object.assign(document.createElement("textarea"), {
        value: text,
        className: "visually-hidden",
      });
      document.body.append(area);
      area.select();
      const copied = document.execCommand("copy");
      area.remove();
      focused.focus();
      return copied;
    }
  }

  const frame = (query) =>
    `<iframe src="${ks.address.link(query, "embed").replaceAll("&", "&amp;")}" title="kappastar" ` +
    'width="100%" height="680" style="border: 0"></iframe>';

  ks.on("click", "[data-copy]", async ({ dataset }) => {
    const checked = ks.form.checked();
    if (!checked) return ks.toast("There is no valid scenario to copy yet.");
    const [name, text] = {
      link: ["Link", ks.address.link(checked.query)],
      embed: ["Code", frame(checked.query)],
      python: ["Python", checked.python],
    }[dataset.copy];
    ks.toast((await copy(text)) ? `${name} copied.` : "The browser does not allow copying here.");
  });

  const exporting = ks.job("export", {
    queued: busy,
    running: ({ progress }) => busy(`Computing the file: ${ks.percent(progress)}`),
    failed: busy,
    done({ name, content }) {
      ks.save(name, ks.bytes(content));
      ks.toast(`Saved ${name}.`);
    },
  });

  ks.on("click", "[data-export]", ({ dataset }) => {
    // A scenario is what the form says; results are those in the graphs.
    const source = dataset.export === "toml" ? ks.form.checked() : ks.run.shown();
    if (!source) return ks.toast("There is nothing to save yet.");
    busy("Preparing the file…");
    exporting.start({ query: source.query, format: dataset.export });
  });

  let uploadKind = null;

  function refuseUpload(message) {
    ks.toast("", 0);
    ks.form.showError(
      uploadKind === "table" ? "initial" : "model",
      message.replace(/^(initial\.)?file: /, ""),
    );
    ks.run.refuse(message, "This file cannot be opened.");
  }

  const uploading = ks.job("upload", {
    queued: busy,
    running() {},
    failed: refuseUpload,
    done({ table, query }) {
      ks.toast(table ? `Read ${table.x.length} rows.` : "Scenario opened.");
      ks.emit("opened");
      if (table) ks.form.useTable(table);
      else ks.form.open({ query });
    },
  });

  function upload(kind, file) {
    uploadKind = kind;
    const most = ks.address.mostBytes();
    if (file.size > most)
      return refuseUpload(`file: '${file.name}' is larger than the limit of ${most / 2 ** 20} MB`);
    const reader = new FileReader();
    reader.onerror = () => refuseUpload(`file: '${file.name}' cannot be read`);
    reader.onload = () => {
      const content = reader.result.split("base64,")[1] ?? "";
      uploading.start({ kind, content, name: file.name, length: ks.form.length() });
    };
    busy("Reading the file…");
    reader.readAsDataURL(file);
  }

  // A new input each time, so that the same file can be chosen again after it has been mended.
  ks.on("click", "[data-upload]", ({ dataset: { upload: kind } }) => {
    const input = Object.assign(document.createElement("input"), {
      type: "file",
      accept: ACCEPTED[kind],
    });
    input.onchange = () => input.files[0] && upload(kind, input.files[0]);
    input.click();
  });
}
