"""The `kappastar` command and module, and the pinned requirements."""

import io
import os
import subprocess
import sys
import tomllib
import types

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import kappastar
import solver
import start
from benchmarks import classroom
from tests.callbacks.server.services import redis_server
from tests.serving import ROOT, Server, Service
from tests.shipping.dockerfile import serving_command
from tests.shipping.own_folder import add_namesakes
from tests.shipping.page import check_dashboard


def pins(file):
    lines = (ROOT / file).read_text().splitlines()
    return {Requirement(line) for line in lines if not line.startswith("#")}


@pytest.mark.parametrize("system", ["linux x86_64", "darwin x86_64", "darwin arm64", "win32 ARM64"])
@pytest.mark.parametrize("file", start.EXTRAS)
def test_the_pins_satisfy_pyproject(file, system):
    environment = dict(zip(("sys_platform", "platform_machine"), system.split(), strict=True))

    def applies(requirement):
        return not requirement.marker or requirement.marker.evaluate(environment)

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = project["dependencies"]
    for extra in start.EXTRAS[file]:
        wanted += project["optional-dependencies"][extra.removeprefix("--extra=")]
    for needed in filter(applies, map(Requirement, wanted)):
        name = canonicalize_name(needed.name)
        versions = [str(pin.specifier) for pin in pins(file) if pin.name == name and applies(pin)]
        assert versions, f"{name} is not in {file}: run `python start.py pin`"
        assert all(version.removeprefix("==") in needed.specifier for version in versions)


def test_what_is_tested_is_what_is_shipped():
    # Without the markers: a tool for development may need the same version on further systems.
    plain, celery, dev = (
        {(pin.name, pin.specifier) for pin in pins(file)} for file in start.EXTRAS
    )
    assert plain < celery < dev


@pytest.mark.parametrize("file", start.EXTRAS)
def test_the_pins_name_no_registry(file):
    text = (ROOT / file).read_text()
    assert "://" not in text
    assert not [line for line in text.splitlines() if line.startswith("-")]


def test_the_api_has_the_name_of_the_product():
    assert set(kappastar.__all__) >= set(solver.__all__)
    assert all(getattr(kappastar, name) is getattr(solver, name) for name in solver.__all__)


def test_the_dashboard_starts_beside_a_users_own_app(tmp_path):
    add_namesakes(tmp_path)
    command, path = [sys.executable, "-m", "kappastar", "serve"], f"{tmp_path}{os.pathsep}{ROOT}"
    with Server(command, cwd=tmp_path, PYTHONPATH=path, KAPPASTAR_SLOTS=1) as server:
        check_dashboard(server.url)


def test_a_namesake_that_is_already_imported_is_named(tmp_path, monkeypatch, capsys):
    theirs = types.SimpleNamespace(__file__=str(tmp_path / "layouts.py"))
    monkeypatch.setitem(sys.modules, "layouts", theirs)
    assert kappastar.main(["paper", "--out", str(tmp_path)]) == 2
    assert theirs.__file__ in capsys.readouterr().err


@pytest.mark.parametrize(("chosen", "expected"), [("", "‖R‖²".encode()), ("cp1252", b"?R?\xb2")])
def test_redirected_output_is_utf8_unless_the_user_chose(chosen, expected, monkeypatch):
    file = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)  # as on Windows
    monkeypatch.setattr(sys, "stdout", file)
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    assert kappastar.main(["run", str(ROOT / "examples/paper-linear.toml")]) == 0
    assert expected in file.buffer.getvalue()


def test_the_solver_commands_do_not_import_the_dashboard():
    script = (
        "import sys, kappastar, solver.cli; sys.exit(bool({'dash', 'plotly'} & sys.modules.keys()))"
    )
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
