"""The package as a user installs it, far from the checkout. Slow, so only CI runs it."""

import json
import subprocess
import sys
import zipfile

import pytest

from tests.serving import ROOT, Server
from tests.shipping.page import check_dashboard

pytestmark = pytest.mark.timeout(900)


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, text=True, check=True)
    return done.stdout


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """The bin folder of an empty environment; the dependencies are installed into it only once."""
    home = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", home, cwd=home)
    return home / "bin"


def wheel(programs, folder):
    run(programs / "pip", "wheel", "--quiet", "--no-deps", ROOT, cwd=folder)
    (built,) = folder.glob("*.whl")
    packages = ("solver", "layouts", "callbacks", "assets", "app.py", "kappastar.py")
    tracked = run("git", "ls-files", *packages, cwd=ROOT).splitlines()
    assert {name for name in zipfile.ZipFile(built).namelist() if "dist-info" not in name} == set(
        tracked
    )
    return built


def git_url(programs, folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_kappastar_runs_and_serves(programs, tmp_path, source):
    pip, kappastar = programs / "pip", programs / "kappastar"
    run(pip, "uninstall", "--quiet", "--yes", "kappastar", cwd=tmp_path)
    assert not kappastar.exists()
    run(pip, "install", "--quiet", "--no-compile", source(programs, tmp_path), cwd=tmp_path)

    (tmp_path / "case.toml").write_text('[control]\nlaw = "M"\nrate = 1\n')
    result = json.loads(run(kappastar, "run", "case.toml", "--json", "-", cwd=tmp_path))
    assert result["status"] == "completed"
    assert result["summary"]["meets_rate"]

    with Server([kappastar, "serve"], cwd=tmp_path, KAPPASTAR_SLOTS=1) as server:
        check_dashboard(server.url)
