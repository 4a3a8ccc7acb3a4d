/* Handing a file to the user. */
import { toast } from "./toast.mjs";

const KEPT_MS = 60000;

/** @type {(content: Blob, name: string) => void} */
export function save(content, name) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
  toast(`Saved ${name}.`);
}
