"""When `start.py` makes, keeps and removes its environment. venv and pip are imitated."""

import os

import pytest

import start

RUN, DEV = "requirements.txt", "requirements-dev.txt"


@pytest.fixture
def pip(tmp_path, monkeypatch):
    """The exit statuses of pip's next runs, in a clone with no environment."""
    python = tmp_path / ".venv" / os.path.relpath(start.PYTHON, start.VENV)
    statuses = []

    def create(*_, **__):
        python.parent.mkdir(parents=True, exist_ok=True)
        python.touch()

    monkeypatch.setattr(start, "ROOT", tmp_path)
    monkeypatch.setattr(start, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(start, "PYTHON", str(python))
    monkeypatch.setattr(start.venv, "create", create)
    monkeypatch.setattr(start.subprocess, "call", lambda *_, **__: statuses.pop(0))
    for file in start.EXTRAS:
        (tmp_path / file).write_text("one==1")
    return statuses


def fail(pip, requirements):
    pip.append(1)
    with pytest.raises(SystemExit, match="installation failed"):
        start.set_up(requirements)


def test_it_installs_again_only_when_the_requirements_change(pip):
    pip += [0, 0]
    start.set_up(RUN)
    start.set_up(RUN)
    assert pip == [0]
    (start.ROOT / RUN).write_text("one==2")
    start.set_up(RUN)
    assert pip == []


def test_a_failed_install_leaves_no_environment(pip):
    fail(pip, RUN)
    assert not start.VENV.exists()


def test_an_environment_is_kept_only_while_it_can_serve(pip):
    pip.append(0)
    start.set_up(RUN)
    fail(pip, DEV)
    assert start.is_installed(RUN)
    (start.ROOT / RUN).write_text("one==2")
    fail(pip, RUN)
    assert not start.VENV.exists()


def test_a_users_own_environment_is_never_removed(pip):
    start.VENV.mkdir()
    fail(pip, RUN)
    fail(pip, RUN)
    assert start.VENV.exists()


def test_an_environment_that_could_not_be_made_is_removed(pip, monkeypatch):
    def without_ensurepip(folder, **_):
        folder.mkdir()
        raise OSError("no ensurepip")

    monkeypatch.setattr(start.venv, "create", without_ensurepip)
    with pytest.raises(SystemExit, match="python3-venv"):
        start.set_up(RUN)
    assert not start.VENV.exists()
