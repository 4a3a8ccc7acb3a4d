"""`kappastar`, `start.py`, and the requirements that they install."""

import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import kappastar
import start
from benchmarks import classroom
from tests.callbacks.server.services import redis_server
from tests.serving import ROOT, Server, Service
from tests.shipping.dockerfile import serving_command


def pins(file):
    lines = (ROOT / file).read_text().splitlines()
    return {Requirement(line) for line in lines if not line.startswith("#")}


@pytest.mark.parametrize("file", start.EXTRAS)
def test_the_pins_satisfy_pyproject(file):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = project["dependencies"]
    for extra in start.EXTRAS[file]:
        wanted += project["optional-dependencies"][extra.removeprefix("--extra=")]
    for needed in map(Requirement, wanted):
        name = canonicalize_name(needed.name)
        versions = [str(pin.specifier) for pin in pins(file) if pin.name == name]
        assert versions, f"{name} is not in {file}: run `python start.py pin`"
        assert all(version.removeprefix("==") in needed.specifier for version in versions)


def test_what_is_tested_is_what_is_shipped():
    assert pins("requirements.txt") < pins("requirements-celery.txt") < pins("requirements-dev.txt")


def test_the_solver_commands_do_not_import_the_dashboard():
    script = "import sys, kappastar; sys.exit(bool({'dash', 'plotly'} & sys.modules.keys()))"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_a_worker_needs_redis(monkeypatch, capsys):
    monkeypatch.delenv("REDIS_URL", raising=False)
    assert kappastar.main(["worker"]) == 2
    assert "REDIS_URL" in capsys.readouterr().err


def test_the_report_goes_where_it_is_asked_for(tmp_path, capsys):
    assert kappastar.main(["paper", "--out", str(tmp_path / "new")]) == 0
    (report,) = (tmp_path / "new").iterdir()
    assert capsys.readouterr().out.strip() == str(report)
    assert kappastar.main(["paper", "--out", str(report)]) == 2
    assert "--out" in capsys.readouterr().err


def test_start_installs_again_only_when_the_requirements_change(tmp_path, monkeypatch):
    python = tmp_path / ".venv" / os.path.relpath(start.PYTHON, start.VENV)
    for name, value in {
        "ROOT": tmp_path,
        "VENV": tmp_path / ".venv",
        "PYTHON": str(python),
    }.items():
        monkeypatch.setattr(start, name, value)
    python.parent.mkdir(parents=True)
    python.touch()
    (tmp_path / ".venv/made").touch()
    statuses = [1, 0, 0]
    monkeypatch.setattr(start.subprocess, "call", lambda *_, **__: statuses.pop(0))

    (tmp_path / "requirements.txt").write_text("one==1")
    with pytest.raises(SystemExit, match="installation failed"):
        start.set_up("requirements.txt")
    start.set_up("requirements.txt")
    start.set_up("requirements.txt")
    assert statuses == [0]
    (tmp_path / "requirements.txt").write_text("one==2")
    start.set_up("requirements.txt")
    assert statuses == []


def test_the_worker_command_computes_for_several_web_processes():
    pytest.importorskip("gunicorn", reason="gunicorn does not run on Windows")
    with redis_server() as redis:
        settings = {"REDIS_URL": redis.url, "KAPPASTAR_SLOTS": 1}
        with (
            Service([sys.executable, "kappastar.py", "worker"], **settings),
            Server(serving_command(), WEB_CONCURRENCY=2, **settings) as web,
        ):
            classroom.verify(classroom.attend(web.url, classroom.queries(users=8, runs=2)))
            assert len(web.family()) == 3
