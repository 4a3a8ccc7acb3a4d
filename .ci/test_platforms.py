"""The systems that docs/deployment.md lists, as far as one Linux machine can check them."""

import os
import re
import subprocess
import sys

import pytest

from tests.serving import ROOT, Server
from tests.shipping.page import check_dashboard

pytestmark = pytest.mark.timeout(900)

# The manual's name for each system, and uv's.
PLATFORMS = {
    "Linux, x86-64": "x86_64-manylinux_2_28",
    "Linux, ARM64": "aarch64-manylinux_2_28",
    "macOS, Apple silicon": "aarch64-apple-darwin",
    "macOS, Intel": "x86_64-apple-darwin",
    "Windows, x86-64": "x86_64-pc-windows-msvc",
    "Windows, ARM64": "aarch64-pc-windows-msvc",
}


def uv(*arguments):
    """What uv reports, if it succeeds."""
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0", "NO_COLOR": "1"}
    command = [sys.executable, "-m", "uv", *arguments]
    done = subprocess.run(
        command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.fixture(scope="module")
def lock(tmp_path_factory):
    """The files of every pinned version, so that the index is asked only once."""
    file = tmp_path_factory.mktemp("lock") / "pylock.toml"
    options = ["--universal", "--python-version=3.11", f"--output-file={file}"]
    uv("pip", "compile", "requirements-celery.txt", *options)
    return file


def wheels(lock, system, python):
    """The pins that apply to a system. It fails if one of them has no wheel there."""
    target = [f"--python-platform={PLATFORMS[system]}", f"--python-version={python}"]
    options = ["--dry-run", "--offline", "--only-binary=:all:", f"--python={sys.executable}"]
    report = uv(
        "pip", "install", "-r", lock, f"--target={lock.parent / 'empty'}", *target, *options
    )
    return re.findall(r"^ \+ (\S+)", report, re.MULTILINE)


def stated():
    manual = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (.+?) \| 3\.(\d+) to 3\.(\d+) \|", manual, re.MULTILINE)
    assert {system for system, _, _ in rows} == set(PLATFORMS)
    return [
        (system, f"3.{minor}")
        for system, oldest, newest in rows
        for minor in range(int(oldest), int(newest) + 1)
    ]


@pytest.mark.parametrize(("system", "python"), stated())
def test_every_requirement_has_a_wheel(lock, system, python):
    pins = wheels(lock, system, python)
    assert any(pin.startswith("llvmlite==") for pin in pins)


@pytest.mark.parametrize(
    ("system", "python"), [("macOS, Intel", "3.14"), ("Windows, ARM64", "3.11")]
)
def test_a_missing_wheel_is_noticed(lock, system, python):
    with pytest.raises(AssertionError, match=r"llvmlite|numba"):
        wheels(lock, system, python)


def test_with_the_numba_of_intel_macs_and_without_accelerators(lock, tmp_path):
    version = f"3.{sys.version_info.minor}"
    pins = wheels(lock, "macOS, Intel", version)
    assert any(pin.startswith("numba==0.62.") for pin in pins)
    pins = [pin for pin in pins if not pin.startswith(("isal=", "orjson="))]
    python, cache = tmp_path / "venv/bin/python", {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    uv("venv", f"--python={sys.executable}", tmp_path / "venv")
    tools = ["pytest", "pytest-timeout", "hypothesis", "--constraint=requirements-dev.txt"]
    uv("pip", "install", f"--python={python}", *pins)
    uv("pip", "install", f"--python={python}", *tools)
    tests = [
        "tests/solver/test_reference.py",
        "tests/solver/laws/test_laws.py",
        "tests/solver/scheme",
    ]
    command = [python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests]
    subprocess.run(command, cwd=ROOT, env=os.environ | cache, check=True)
    with Server([python, "app.py"], KAPPASTAR_SLOTS=1, **cache) as server:
        check_dashboard(server.url)
        assert "Compiling" not in server.log
