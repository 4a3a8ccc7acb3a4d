import runpy

import pytest

from callbacks.server.settings import Settings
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
