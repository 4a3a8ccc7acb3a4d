import re
import runpy

import pytest

from callbacks.server.settings import Settings, _variable
from tests.serving import ROOT


@pytest.mark.parametrize("prefix", ["a/b", "/a/b", "/a/b/"])
def test_a_prefix_may_be_written_either_way(prefix):
    assert Settings.from_environment({"KAPPASTAR_PREFIX": prefix}).prefix == "/a/b/"


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("PORT", "http"),
        ("KAPPASTAR_SLOTS", "0"),
        ("KAPPASTAR_TIME_LIMIT", "nan"),
        ("KAPPASTAR_PREFIX", "/a b"),
        ("KAPPASTAR_PREFIX", "//elsewhere"),
        ("KAPPASTAR_PREFIX", "/a/../b"),
        ("KAPPASTAR_PREFIX", '/a"b'),
        ("KAPPASTAR_PREFIX", "/100%/"),
        ("KAPPASTAR_PREFIX", "https://example.org/a"),
        ("REDIS_URL", "localhost:6379"),
        ("REDIS_URL", "redis://localhost:port/0"),
        ("REDIS_URL", "redis://localhost/cache"),
        ("REDIS_URL", "redis://localhost?db=-1"),
        ("REDIS_URL", "redis://localhost?socket_timeout=0.5"),
        ("REDIS_URL", "redis://localhost?socket_timeout=nan"),
        ("REDIS_URL", "redis://localhost?decode_responses=true"),
        ("REDIS_URL", "redis://localhost?ssl_cert_reqs=none"),
        ("REDIS_URL", "rediss://localhost?ssl_cert_reqs=perhaps"),
        ("KAPPASTAR_MEMORY_MB", "1"),
    ],
)
def test_a_bad_setting_is_named(variable, value):
    with pytest.raises(SystemExit, match=f"^{variable}: "):
        Settings.from_environment({variable: value})


@pytest.mark.parametrize(
    ("variable", "host"),
    [
        ("x86_64-conda-linux-gnu", "127.0.0.1"),
        ("x86_64-conda_cos6-linux-gnu", "127.0.0.1"),
        ("aarch64-conda-linux-gnu", "127.0.0.1"),
        ("arm64-apple-darwin20.0.0", "127.0.0.1"),
        ("x86_64-w64-mingw32", "127.0.0.1"),
        ("", "127.0.0.1"),
        ("lab-conda-server", "lab-conda-server"),
        ("0.0.0.0", "0.0.0.0"),
    ],
)
def test_the_host_that_conda_sets_is_ignored(variable, host, monkeypatch):
    monkeypatch.setenv("HOST", variable)
    monkeypatch.setenv("PORT", "8050")
    assert Settings.from_environment().host == host
    pytest.importorskip("gunicorn", reason="gunicorn does not run on Windows")
    assert runpy.run_path(ROOT / "gunicorn.conf.py")["bind"] == f"{host}:8050"


@pytest.mark.parametrize("url", ["redis://:s3?cret=x@host/0", "redis://:s3#cret@host", "s3cret"])
def test_a_password_is_not_repeated(url):
    with pytest.raises(SystemExit) as refusal:
        Settings.from_environment({"REDIS_URL": url})
    assert "cret" not in str(refusal.value)


def test_every_setting_is_in_the_manual_and_passed_on_by_compose():
    variables = set(map(_variable, Settings.model_fields))
    manual = (ROOT / "docs/deployment.md").read_text("utf-8")
    documented = set(re.findall(r"^\| `([A-Z_]+)` \|", manual, re.MULTILINE))
    assert variables <= documented
    passed = set(re.findall(r"^ {4}([A-Z_]+):", (ROOT / "compose.yaml").read_text(), re.MULTILINE))
    set_by_the_image = {"HOST", "PORT", "NUMBA_CACHE_DIR", "NUMBA_CPU_NAME"}
    without_effect = {"KAPPASTAR_CACHE_DIR", "KAPPASTAR_CACHE_MB", "KAPPASTAR_DEBUG"}
    assert passed == documented - set_by_the_image - without_effect
