"""What a page costs its visitor, for tests and benchmarks."""

FIRST_GRAPHS = {
    "/": ["#density-graph .hm", "#decay-graph .trace", "#control-graph .trace"],
    "/embed": ["#decay-graph .trace"],
    "/lessons": ["#lesson-start .trace"],
    "/stability": [".js-plotly-plot .trace"],
    "/paper": [".js-plotly-plot .trace"],
}
NOTE_FIRST_GRAPHS = """selectors => new MutationObserver((_, observer) => {
  if (!selectors.every((selector) => document.querySelector(selector))) return;
  window.firstGraphsAt = Date.now() / 1000;
  observer.disconnect();
}).observe(document, { childList: true, subtree: true })"""


def first_visit(page, url, path, encodings=None):
    """Bytes on the wire, headers included: of all that is asked for before the first graphs, and
    of all."""
    network, asked, sizes = page.context.new_cdp_session(page), {}, {}
    network.send("Network.enable")
    if encodings:
        page.set_extra_http_headers({"Accept-Encoding": encodings})
    network.on("Network.requestWillBeSent", lambda e: asked.update({e["requestId"]: e["wallTime"]}))
    network.on(
        "Network.loadingFinished", lambda e: sizes.update({e["requestId"]: e["encodedDataLength"]})
    )
    page.add_init_script(f"({NOTE_FIRST_GRAPHS})({FIRST_GRAPHS[path]})")
    page.goto(url + path)
    drawn = page.wait_for_function("window.firstGraphsAt", timeout=120_000).json_value()
    if page.locator(".equations").count():
        page.wait_for_selector(".equations mjx-container", state="attached")
    page.wait_for_load_state("networkidle")
    return sum(size for key, size in sizes.items() if asked[key] <= drawn), sum(sizes.values())
