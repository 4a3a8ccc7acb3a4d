/* Text that changes often, written straight into the page, since Dash would visit every component.
 * An element that is written to here must never be given children through Dash. */

/** @type {(id: string, text: string) => void} */
export function showText(id, text) {
  const element = document.getElementById(id);
  if (!element || element.textContent === text) return;
  // A new node would wake accessibility.js, which then goes through the whole form.
  if (text && element.firstChild) element.firstChild.nodeValue = text;
  else element.textContent = text;
}

/** @type {(tag: string, text: string, attributes?: Record<string, string>) => HTMLElement} */
export function textElement(tag, text, attributes = {}) {
  const element = Object.assign(document.createElement(tag), { textContent: text });
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}
