/* Reading and writing the address.
 *
 * Safari throws after 100 history calls in 10 s, which a slider can reach. So writes are limited
 * to 87 in that time, and one that has to wait is replaced by the next. */
import { pathPrefix, refreshLocation } from "../adapters/dash.mjs";
import { listen } from "./events.mjs";
import { tokenBucket } from "./rate-limit.mjs";

// Servers and proxies refuse long request lines; what follows a # is never sent to them.
const LONGEST_SEARCH = 1800;
const RETRY_MS = 1000;
const takeToken = tokenBucket(15, 140);

/** @typedef {"pushState" | "replaceState"} Method */
/** @type {{ from: string, to: URL, method: Method } | null} */
let waiting = null;
let timer = 0;

/**
 * While a graph is enlarged it has an entry of its own in the history, so that Back only closes it.
 * Writes replace that entry, and are made again once it is gone.
 * @type {{ url: string, method: Method } | null}
 */
let enlarged = null;

/** The write that waits, unless the user has gone elsewhere since. */
const due = () => (waiting?.from === location.href ? waiting : null);

function flush() {
  clearTimeout(timer);
  waiting = due();
  if (!waiting) return;
  const wait = takeToken(performance.now());
  if (wait) {
    timer = setTimeout(flush, wait);
    return;
  }
  try {
    history[enlarged ? "replaceState" : waiting.method](null, "", waiting.to);
    if (enlarged) enlarged.url = location.href;
    if (enlarged && waiting.method === "pushState") enlarged.method = waiting.method;
  } catch (error) {
    // Links use up the same allowance, and older Safaris count over 30 s.
    if (!(error instanceof DOMException && error.name === "SecurityError")) throw error;
    timer = setTimeout(flush, RETRY_MS);
    return;
  }
  waiting = null;
  refreshLocation();
}

/**
 * Change what follows the path in the address.
 * @param {string} suffix
 * @param {Method} method
 */
export function writeSuffix(suffix, method) {
  waiting = {
    from: location.href,
    to: new URL(location.origin + location.pathname + suffix),
    // A write that replaces a waiting push must still make that one's entry in the history.
    method: due()?.method === "pushState" ? "pushState" : method,
  };
  flush();
}

/** @type {(method: Method, url: string) => boolean} */
function tryHistory(method, url) {
  try {
    history[method](null, "", url);
    return true;
  } catch {
    return false; // Safari's limit
  }
}

listen("enlarge", (card) => {
  if (!card.matches(".enlarged")) return enlarged && history.back();
  // An embedded view must not fill the history of the site around it.
  if (enlarged || window.top !== window || !tryHistory("pushState", location.href)) return;
  enlarged = { url: location.href, method: "replaceState" };
});

// This runs before dcc.Location's own listener, which therefore sees no change.
window.addEventListener("popstate", ({ isTrusted }) => {
  if (!enlarged || (!isTrusted && enlarged.url === location.href)) return;
  const { url, method } = enlarged;
  enlarged = null;
  const isSamePage = isTrusted && new URL(url).pathname === location.pathname;
  if (isSamePage && url !== location.href) tryHistory(method, url);
});

/** The query with its ? or #, counting a write that still waits. */
export function currentSuffix() {
  const { hash, search } = due()?.to ?? location;
  // Other sites append fragments of their own, such as #_=_, which have no dotted key.
  return /[#&]\w+\.[^=&]+=/.test(hash) || (!search && hash.includes("=")) ? hash : search;
}

/** @type {(query: string) => string} */
export const suffixFor = (query) => query && (query.length > LONGEST_SEARCH ? "#" : "?") + query;

/** The path of one of the app's pages, with a scenario. @param {string} query */
export const pathTo = (query, page = "") => pathPrefix() + page + suffixFor(query);

/** The same as a full address. @param {string} query */
export const linkTo = (query, page = "") => location.origin + pathTo(query, page);
