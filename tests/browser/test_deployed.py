"""The real page as it is deployed: behind nginx under a prefix, and through a bad day."""

import re
import sys
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.explore.driver import Explore
from tests.callbacks.server.services import listening
from tests.serving import ROOT, Server, Service, free_port, program
from tests.shipping.dockerfile import serving_command

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs gunicorn and prlimit")

PREFIX = "/kappastar/"
NETWORK = ("Failed to load resource",)


@pytest.fixture(scope="module")
def web():
    with Server(serving_command(), KAPPASTAR_PREFIX=PREFIX, KAPPASTAR_SLOTS=1) as server:
        yield server


@pytest.fixture(scope="module")
def proxy(web, tmp_path_factory):
    """nginx with the configuration that the manual gives."""
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    manual = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")
    block = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1].replace("8050", str(web.port))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}"
        f"http {{ access_log off; {temporary} server {{ listen 127.0.0.1:{port};\n{block} }} }}"
    )
    nginx = program("nginx", "/usr/sbin/nginx")
    with Service([nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as service:
        service.wait_for(lambda: listening(port))
        yield f"http://127.0.0.1:{port}"


def test_every_request_and_link_stays_under_the_prefix(proxy, new_page):
    page, paths = new_page(base_url=proxy), set()
    page.on("request", lambda sent: sent.url.startswith("http") and paths.add(sent.url))
    explore = Explore(page).open(f"{PREFIX}?control.rate=0.5")
    explore.law("Q")
    explore.runs("control.law=Q")
    page.get_by_role("link", name="Lessons").click()
    expect(page).to_have_url(re.compile(f"{PREFIX}lessons"))
    page.reload()
    expect(page.get_by_role("main")).to_contain_text("Reflection", ignore_case=True)
    links = page.eval_on_selector_all("a[href]", "links => links.map((link) => link.href)")
    for address in paths | {link for link in links if link.startswith(proxy)}:
        assert urlsplit(address).path.startswith(PREFIX)


def test_another_site_can_frame_the_embedded_view(proxy, new_page):
    page = new_page(base_url=proxy)
    frame = f'<iframe src="{proxy}{PREFIX}embed?control.law=Q" width="900" height="700"></iframe>'
    page.set_content(frame)
    verdict = page.frame_locator("iframe").locator("#verdict")
    expect(verdict).to_have_attribute("data-state", "completed")


def test_run_and_the_form_outlast_a_killed_job_a_full_disk_and_a_restart(web, proxy, new_page):
    page = new_page(base_url=proxy, tolerate=NETWORK)
    explore = Explore(page).open(f"{PREFIX}?control.rate=0.7")
    gunicorn_worker = web.family()[1]

    def run_long():
        page.fill("#cells", "2048")
        page.fill("#end-time", "100")
        page.click("#run")
        expect(explore.verdict).to_contain_text("Running")

    def run_short():
        page.fill("#cells", "32")
        page.fill("#end-time", "7")
        page.click("#run")

    run_long()
    web.kill_workers()
    expect(explore.reaches("error").verdict).to_contain_text("was stopped")
    expect(page.locator("#cells")).to_have_value("2048")

    usual = gunicorn_worker.rlimit(psutil.RLIMIT_FSIZE)
    gunicorn_worker.rlimit(psutil.RLIMIT_FSIZE, (1, usual[1]))
    run_short()
    expect(explore.verdict).to_contain_text("disk", timeout=60_000)
    gunicorn_worker.rlimit(psutil.RLIMIT_FSIZE, usual)

    run_long()
    web.stop()
    expect(page.locator("#connection")).to_be_visible()
    web.start()
    run_short()
    explore.runs("end_time=7")
    assert "control.rate=0.7" in page.url
    assert explore.traces("decay-graph")[0]["x"][-1] == 7
