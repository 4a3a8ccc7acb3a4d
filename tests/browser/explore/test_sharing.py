"""What is on the screen travels: in a link, in the exported page, and as a clip."""

import base64

import numpy as np
from playwright.sync_api import expect

DECODE = """async (encoded) => {
  const data = Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0));
  const decoder = new ImageDecoder({ data, type: "image/gif" });
  await decoder.tracks.ready;
  await decoder.completed;
  const context = new OffscreenCanvas(1280, 720).getContext("2d");
  const strengths = [];
  for (const frameIndex of [0, 199]) {
    const { image } = await decoder.decode({ frameIndex });
    context.drawImage(image, 0, 0);
    image.close();
    const pixels = context.getImageData(200, 80, 880, 280).data;
    strengths.push(pixels.filter((red, k) => k % 4 === 0 && red > pixels[k + 1] + 20).length);
  }
  return [decoder.tracks.selectedTrack.frameCount, ...strengths];
}"""
EXPORTED = """[...document.querySelectorAll("section:has(.js-plotly-plot)")].map((section) => {
  const plot = section.querySelector(".js-plotly-plot");
  const names = plot._fullData.map(({ name }) => name);
  return [section.firstChild.textContent, { names, range: plot._fullLayout.xaxis.range }];
})"""


def test_the_link_and_the_page_hold_the_tab_the_overlay_the_pins_and_the_view(
    explore, new_page, tmp_path
):
    page = explore.open("/?model.source=0.1%2B0.1*x").page
    page.click("#normalize")
    explore.menu("Choose the variable", "q, flux")
    explore.tab("Compare")
    rows = page.locator("#compare-rows tr")
    expect(rows).to_have_count(3)
    page.click("#pin")
    page.fill("#rate", "0.1")
    explore.runs("rate=0.1")
    expect(rows).to_have_count(4)
    page.locator("#time").fill("40")
    explore.zoom("decay-graph")
    table, traces = rows.all_inner_texts(), explore.traces("decay-graph")
    zoom, time = explore.layout("decay-graph", "xaxis.range"), page.inner_text("#time-readout")
    link = explore.copied("Copy link")
    page.wait_for_url(link)

    explore.open(link)
    expect(rows).to_have_text(table, use_inner_text=True)
    expect(page.get_by_role("tab", selected=True)).to_have_text("Compare")
    expect(page.locator("#time-readout")).to_have_text(time)
    expect(page.locator("#density-graph")).to_contain_text("q / max")
    assert explore.traces("decay-graph") == traces
    np.testing.assert_allclose(explore.layout("decay-graph", "xaxis.range"), zoom, rtol=1e-5)

    explore.download("Page with graphs").save_as(tmp_path / "run.html")
    alone = new_page(offline=True)
    alone.goto((tmp_path / "run.html").as_uri())
    expect(alone.locator("table")).to_contain_text("Pin 1: M, μ = 1")
    expect(alone.locator("main")).to_contain_text("q / max")
    decay = dict(alone.evaluate(EXPORTED))["Decay"]
    assert decay["names"] == ["M (this run)", "Q", "min-norm", "Pin 1", "desired decay"]
    np.testing.assert_allclose(decay["range"], zoom, rtol=1e-5)


def test_a_damaged_view_leaves_the_scenario_whole(explore):
    view = "view.tab=x&view.variable=9&view.arc=7&view.time=%ff"
    view += "&view.zoom-decay=x,2,1&view.pin1=rate=-1"
    page = explore.open(f"/?control.law=Q&{view}").page
    expect(page.locator("#toast")).to_contain_text("pins cannot be opened")
    page.wait_for_url("**/?control.law=Q")


def test_the_clip_is_a_gif_in_which_the_waves_die_out(explore):
    clip = explore.open().download("Clip of the playback")
    assert clip.suggested_filename == "kac-goldstein-M.gif"
    encoded = base64.b64encode(clip.path().read_bytes()).decode()
    frames, pink_at_first, pink_at_last = explore.page.evaluate(DECODE, encoded)
    assert frames == 200
    assert pink_at_first > 4 * pink_at_last > 0
