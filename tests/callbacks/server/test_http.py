"""Requests that no page would send, and the headers of responses."""

import gzip
import json
import mimetypes
import re

import pytest
from dash import Dash, html

from callbacks.server.dash_adapter import JobManager
from callbacks.server.http import harden
from callbacks.server.settings import Settings
from tests.callbacks.server import toy
from tests.callbacks.server.client import Visitor, call_body

CALL = call_body("toy", None)
JSON = {"Content-Type": "application/json"}
GZIP = JSON | {"Content-Encoding": "gzip"}


@pytest.fixture(scope="module")
def client():
    return toy.build(Settings(request_mb=1, prefix="/course/")).server.test_client()


def post(client, data, headers=JSON, query=""):
    return client.post(f"/_dash-update-component{query}", data=data, headers=headers)


def padded(size):
    return json.dumps(CALL | {"padding": "x" * size}).encode()


@pytest.mark.parametrize(("pack", "headers"), [(bytes, JSON), (gzip.compress, GZIP)])
def test_the_size_cap_applies_to_the_unpacked_body(client, pack, headers):
    assert post(client, pack(padded(1_000_000)), headers).status_code == 200
    refusal = post(client, pack(padded(1_100_000)), headers)
    assert refusal.status_code == 413
    assert "1 MB" in refusal.text


def test_the_size_cap_applies_to_a_body_of_undeclared_length(pool):
    assert Visitor(pool.url).post(iter([padded(1_000_000)]))[0] == 200
    assert Visitor(pool.url).post(iter([padded(1_050_000)]))[0] == 413


@pytest.mark.parametrize(
    "body",
    [
        [],
        {},
        CALL | {"output": "nothing.data"},
        CALL | {"output": ["toy-result.data"]},
        CALL | {"output": "result.children"},
        CALL | {"inputs": []},
        CALL | {"inputs": [7]},
        CALL | {"inputs": [[]]},
        CALL | {"inputs": [{"id": "toy-request"}]},
        CALL | {"state": CALL["inputs"]},
        CALL | {"outputs": None},
        CALL | {"outputs": {"id": "other", "property": "data"}},
        CALL | {"changedPropIds": [{}]},
        CALL | {"streamCancel": 1},
    ],
)
def test_a_malformed_call_is_refused(client, body):
    assert post(client, json.dumps(body)).status_code == 400


@pytest.mark.parametrize(
    ("data", "headers"),
    [
        (b"", JSON),
        (b"\xff{", JSON),
        (b"[" * 100_000, JSON),
        (b"not packed", GZIP),
        (gzip.compress(padded(9))[:-4], GZIP),
        (gzip.compress(padded(9)) * 2, GZIP),
    ],
    ids=["empty", "binary", "nested", "plain", "cut", "doubled"],
)
def test_an_unreadable_body_is_refused(client, data, headers):
    assert post(client, data, headers).status_code == 400


def test_a_handle_that_is_not_ascii_is_refused(client):
    assert post(client, json.dumps(CALL), query="?cacheKey=a~é").status_code == 400


@pytest.mark.parametrize(
    ("accepted", "packed"), [("gzip, deflate", True), ("", False), ("gzip;q=0, br", False)]
)
def test_an_answer_is_compressed_only_for_who_accepts_it(client, accepted, packed):
    call = {
        "output": "loud.children",
        "outputs": {"id": "loud", "property": "children"},
        "inputs": [{"id": "shout", "property": "n_clicks", "value": 1}],
        "state": [{"id": "text", "property": "value", "value": "κ" * 999}],
    }
    answer = post(client, json.dumps(call), JSON | {"Accept-Encoding": accepted})
    assert answer.content_encoding == ("gzip" if packed else None)
    text = gzip.decompress(answer.data) if packed else answer.data
    assert json.loads(text)["response"]["loud"]["children"] == "Κ" * 999


def test_a_result_arrives_whole_whatever_text_it_holds(pool):
    text = '"</script>\\1 \u2028 \\" κ' * 99
    assert Visitor(pool.url).start({"echo": text}).finish()["data"]["echo"] == text


def test_only_the_embedded_view_may_be_framed_by_other_sites(client):
    for path, framed in [("/", False), ("/course/paper", False), ("/course/embed?a=1", True)]:
        policy = client.get(path).headers["Content-Security-Policy"]
        assert "default-src 'self'" in policy
        assert ("frame-ancestors" not in policy) == framed


def test_the_debugger_is_off(pool):
    page = Visitor(pool.url).send("GET", "/console?__debugger__=yes")[1].decode()
    assert '"ui":false' in page
    assert "Werkzeug" not in page


@pytest.mark.parametrize(
    "prefix", ["/user/a@b.edu/proxy/8050/", "/user/j%C3%BCrgen%20m/proxy/8050/", "/user/a+b/"]
)
def test_the_prefixes_of_jupyterhub(prefix):
    client = toy.build(Settings(prefix=prefix)).server.test_client()
    scripts = re.findall(r'<script[^>]* src="([^"]+)"', client.get("/").text)
    assert scripts
    assert all(script.startswith(prefix) for script in scripts)
    for base in (prefix, "/"):
        assert client.get(f"{base}_dash-layout").is_json


def test_scripts_have_their_type_whatever_the_windows_registry_says(tmp_path, monkeypatch):
    expected = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css"}
    mimetypes.init()
    for suffix in expected:
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
        (tmp_path / f"file{suffix}").touch()
    assert mimetypes.guess_type("file.js")[0] == "text/plain"
    manager = JobManager(Settings())
    app = Dash(__name__, assets_folder=str(tmp_path), background_callback_manager=manager)
    app.layout = html.Div()
    harden(app, Settings())
    client = app.server.test_client()
    for suffix, media_type in expected.items():
        assert client.get(f"/assets/file{suffix}").mimetype == media_type
    bundle = re.search(r'src="(/_dash-component-suites/[^"]+)"', client.get("/").text)[1]
    assert client.get(bundle).mimetype == "text/javascript"
