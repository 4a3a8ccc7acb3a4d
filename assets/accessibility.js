/* What Dash's controls need for assistive technology and have no property for.
 *
 * A control inside a `.field` is named by its `.field-label` and described by its help and error.
 * RadioItems and Checklist declare a list box with inputs nested in its options, which screen
 * readers cannot operate; the native inputs alone work well. A dropdown takes the focus through a
 * hidden input; controls.css removes that, and its button is made a tab stop here. */
"use strict";
{
  function mend() {
    for (const list of document.querySelectorAll(".dash-radioitems, .dash-checklist")) {
      list.setAttribute("role", list.matches(".dash-radioitems") ? "radiogroup" : "group");
      for (const option of list.querySelectorAll("label")) {
        option.removeAttribute("role");
        option.removeAttribute("aria-selected");
      }
    }
    for (const button of document.querySelectorAll("button.dash-dropdown")) button.tabIndex = 0;
    const controls = ".dash-dropdown, .dash-input-element, .dash-options-list, [role=slider]";
    for (const field of document.querySelectorAll(".field")) {
      const label = field.querySelector(".field-label")?.textContent;
      const notes = [...field.querySelectorAll(".field-error[id], .field-help[id]")];
      const invalid = Boolean(field.querySelector(".field-error")?.textContent);
      for (const control of field.querySelectorAll(controls)) {
        if (label && !control.labels?.length) control.setAttribute("aria-label", label);
        control.setAttribute("aria-describedby", notes.map((note) => note.id).join(" "));
        if (control.matches("input")) control.setAttribute("aria-invalid", invalid);
      }
    }
  }

  const inResults = ({ target }) => !target.isConnected || target.closest?.(".plot, .results, svg");
  new MutationObserver((changes) => {
    if (!changes.every(inResults)) mend();
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["class"] });
}
