"""Scripts and style sheets on their way to the browser."""

import gzip

import brotli
import pytest
from dash import Dash, html

from callbacks.modules import load_modules
from callbacks.server.static import StaticFiles, version_of

SCRIPT = b"export const answer = 42;\n" * 100
ADDRESS = "/assets/modules/main.mjs"


@pytest.fixture
def client(tmp_path):
    (tmp_path / "modules").mkdir()
    (tmp_path / "modules/main.mjs").write_bytes(SCRIPT)
    app = Dash(__name__, assets_folder=str(tmp_path), assets_path_ignore=["^modules$"])
    app.layout = html.Div()
    load_modules(app)
    app.server.after_request(StaticFiles())
    return app.server.test_client()


@pytest.mark.parametrize(
    ("accepted", "encoding", "unpack"),
    [
        ("gzip, deflate, br", "br", brotli.decompress),
        ("gzip, deflate", "gzip", gzip.decompress),
        ("", None, bytes),
    ],
)
def test_a_script_comes_in_the_best_encoding_that_is_accepted(client, accepted, encoding, unpack):
    answer = client.get(ADDRESS, headers={"Accept-Encoding": accepted})
    assert (answer.content_encoding, unpack(answer.data)) == (encoding, SCRIPT)
    assert "Date" not in answer.headers  # it would stand twice


def test_only_the_present_version_is_kept_for_good(client):
    kept, outdated = (client.get(f"{ADDRESS}?v={v}") for v in (version_of(SCRIPT), "0"))
    assert kept.cache_control.immutable
    assert not outdated.cache_control.immutable
    assert client.get(ADDRESS, headers={"If-None-Match": kept.headers["ETag"]}).status_code == 304


def test_the_page_loads_the_components_that_it_uses(client):
    index = client.get("/").text
    assert "/dcc/" in index
    assert "/dash_table/" not in index
