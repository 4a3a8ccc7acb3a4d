"""A short walk through every page in a stock Firefox, driven by Mozilla's Marionette."""

import json

import pytest
from marionette_driver import By
from marionette_driver.marionette import Marionette

from tests.serving import Service, free_port, program, wait_until

pytestmark = pytest.mark.slow

PREFERENCES = {
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "ui.prefersReducedMotion": 1,
}
COVERED = """
  const { x, y, width, height } = document.getElementById("graphs").getBoundingClientRect();
  const shares = Array.from({ length: 20 }, (_, k) => (k + 0.5) / 20);
  return shares
    .flatMap((u) => shares.map((v) => document.elementFromPoint(x + u * width, y + v * height)))
    .filter((element) => element.closest(".tab-panel[hidden]")).length;
"""


class Firefox:
    def __init__(self, client, server):
        self.client = client
        self.server = server

    def visit(self, address):
        self.client.navigate(self.server + address)

    def find(self, selector):
        """The element, once it is there."""
        return wait_until(lambda: self.client.find_elements(By.CSS_SELECTOR, selector), 90)[0]

    def completes(self, part_of_address=""):
        wait_until(lambda: part_of_address in self.client.get_url())
        return self.find("#verdict[data-state=completed]").text

    def mouse(self):
        return self.client.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})


@pytest.fixture(scope="module")
def firefox(server, tmp_path_factory):
    profile = tmp_path_factory.mktemp("firefox")
    port = free_port()
    preferences = PREFERENCES | {"marionette.port": port}
    lines = [f'user_pref("{key}", {json.dumps(value)});' for key, value in preferences.items()]
    (profile / "user.js").write_text("\n".join(lines))
    options = ["--headless", "--marionette", "--no-remote", "--profile", profile]
    with Service([program("firefox-esr", "firefox"), *options]):
        client = Marionette("127.0.0.1", port=port)
        client.start_session(timeout=120)
        client.set_window_rect(width=1366, height=850)
        yield Firefox(client, server)
        client.delete_session()


def test_explore_follows_a_slider_and_hidden_graphs_take_no_clicks(firefox):
    firefox.visit("/")
    assert "Rate met" in firefox.completes()
    curve = firefox.find("#decay-graph .js-line").get_attribute("d")
    slider = firefox.find("#rate-slider")
    drag = firefox.mouse().pointer_move(0, 0, origin=slider).pointer_down()
    drag.pointer_move(-60, 0, duration=100, origin=slider).perform()
    wait_until(lambda: "This preview" in firefox.find("#verdict").text)
    wait_until(lambda: firefox.find("#decay-graph .js-line").get_attribute("d") != curve)
    assert "?" not in firefox.client.get_url()
    firefox.mouse().pointer_up().perform()
    rate = firefox.find("#rate").get_property("value")
    assert f"asked for {rate}" in firefox.completes(f"control.rate={rate}")

    firefox.find("#tab-why").click()
    firefox.find("#why-weights-graph .nsewdrag")
    firefox.find("#tab-solution").click()
    firefox.find("#panel-why[hidden]")
    assert firefox.client.execute_script(COVERED) == 0
    firefox.find("#pipe").click()
    firefox.completes("events")


def test_a_lesson_runs(firefox):
    firefox.visit("/lessons")
    firefox.find("#lesson-start .trace")
    firefox.find(".asking [data-run]").click()
    assert "Rate m" in firefox.completes()


@pytest.mark.parametrize("address", ["/stability", "/paper", "/embed"])
def test_the_other_pages_draw_their_graphs(firefox, address):
    firefox.visit(address)
    assert firefox.find(".scatterlayer .js-line").rect["width"] > 50
