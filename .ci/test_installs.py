"""The package as a user installs it, far from the checkout. Slow, so only CI runs it."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from tests.callbacks.server.client import Visitor
from tests.callbacks.server.services import redis_server
from tests.serving import ROOT, Server, Service
from tests.shipping.own_folder import add_namesakes
from tests.shipping.page import check_dashboard

pytestmark = pytest.mark.timeout(900)


def run(*command, cwd, **variables):
    environment = os.environ | variables
    done = subprocess.run(
        command, cwd=cwd, env=environment, stdout=subprocess.PIPE, text=True, check=True
    )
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
    return f"{built}[celery]"


def git_url(programs, folder):
    return f"git+{ROOT.as_uri()}"


def install(source, programs, folder):
    pip = programs / "pip"
    run(pip, "uninstall", "--quiet", "--yes", "kappastar", cwd=folder)
    assert not (programs / "kappastar").exists()
    run(pip, "install", "--quiet", "--no-compile", source(programs, folder), cwd=folder)


def check_run_and_serve(command, folder, **variables):
    (folder / "case.toml").write_text('[control]\nlaw = "M"\nrate = 1\n')
    result = json.loads(run(*command, "run", "case.toml", "--json", "-", cwd=folder, **variables))
    assert result["status"] == "completed"
    assert result["summary"]["meets_rate"]
    with Server([*command, "serve"], cwd=folder, KAPPASTAR_SLOTS=1, **variables) as server:
        check_dashboard(server.url)


def test_an_install_from_git_runs_and_serves(programs, tmp_path):
    install(git_url, programs, tmp_path)
    add_namesakes(tmp_path)
    check_run_and_serve([programs / "kappastar"], tmp_path)


@pytest.fixture(scope="module")
def project(programs, tmp_path_factory):
    """A user's folder with their own app, layouts and callbacks, once the wheel is installed."""
    install(wheel, programs, tmp_path_factory.mktemp("wheel"))
    folder = tmp_path_factory.mktemp("project")
    add_namesakes(folder)
    return folder


@pytest.mark.parametrize("way", ["module", "script with PYTHONPATH"])
def test_every_command_of_the_wheel_works_beside_a_users_own_app(programs, project, tmp_path, way):
    module = [programs / "python", "-m", "kappastar"]
    command = module if way == "module" else [programs / "kappastar"]
    variables = {"PYTHONPATH": str(project) if "PYTHONPATH" in way else ""}
    check_run_and_serve(command, project, **variables)
    run(*command, "paper", "--out", tmp_path, cwd=project, **variables)
    assert list(tmp_path.glob("*.html"))
    with redis_server() as redis:
        variables |= {"REDIS_URL": redis.url, "KAPPASTAR_SLOTS": 1}
        with (
            Service([*command, "worker"], cwd=project, **variables),
            Server([*command, "serve"], cwd=project, **variables) as server,
        ):
            assert Visitor(server.url).start({"query": ""}, name="run").finish()["state"] == "done"


def test_the_api_works_beside_a_users_own_app_and_leaves_it_importable(programs, project):
    script = (
        "import importlib.util, kappastar;"
        "kappastar.simulate(kappastar.Scenario.from_dict({})).plot();"
        "print(importlib.util.find_spec('layouts').origin)"
    )
    printed = run(programs / "python", "-c", script, cwd=project)
    assert printed.strip() == str(project / "layouts.py")
