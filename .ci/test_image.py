"""The Dockerfile, replayed without Docker: its commands, users and environment, in a new folder.

It needs root, to change user as Docker would. The system's Python stands in for the base image.
"""

import os
import pickle
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from string import Template

import pytest

from tests.serving import ROOT, Server, free_port
from tests.shipping.dockerfile import exec_form, instructions
from tests.shipping.page import check_dashboard

pytestmark = pytest.mark.timeout(900)


class Image:
    def __init__(self, root):
        self.root, self.user, self.commands = root, ("0", "0"), {}
        (root / "base").mkdir()
        (root / "base/python").symlink_to("/usr/bin/python3")
        # pip keeps what it needs to reach its index from here; nothing else is inherited.
        self.environment = {
            name: os.environ[name] for name in os.environ if name.startswith("PIP_")
        }
        self.environment |= {"PATH": f"{root}/base:/usr/bin:/bin", "HOME": f"{root}/no-home"}

    def apply(self, keyword, text):
        text = text.replace("/app", f"{self.root}/app")
        match keyword:
            case "ENV":
                expanded = Template(text).substitute(self.environment)
                self.environment |= dict(pair.split("=", 1) for pair in shlex.split(expanded))
            case "WORKDIR":
                self.directory = Path(text)
                self.directory.mkdir()
            case "USER":
                self.user = tuple(text.split(":"))
            case "COPY":
                self.copy(*text.split())
            case "RUN":
                if "--compile" in text:
                    self.supply_kernel()
                subprocess.run(self.inside("sh", "-c", text), cwd=self.directory, check=True)
            case "CMD" | "ENTRYPOINT" | "HEALTHCHECK":
                self.commands[keyword] = exec_form(text)
            case _:
                assert keyword in ("FROM", "EXPOSE"), f"{keyword} is not replayed"

    def copy(self, *paths):
        *sources, target = paths
        for source in sources:
            assert f"!{source}" in (ROOT / ".dockerignore").read_text().split()
            if (ROOT / source).is_dir():
                ignore = shutil.ignore_patterns("__pycache__")
                copy = shutil.copytree(ROOT / source, self.directory / target, ignore=ignore)
            else:
                copy = shutil.copy(ROOT / source, self.directory / target)
            # Docker keeps the modes, and these are those of a clone made under umask 077.
            subprocess.run(["chmod", "-R", "go=", copy], check=True)

    def supply_kernel(self):
        """The one that .ci/run has compiled. The image still compiles that for any processor."""
        shared = os.environ.get("NUMBA_CACHE_DIR")
        if shared and os.environ.get("NUMBA_CPU_NAME") == "x86-64-v3":
            for file in Path(shared).glob("*.nb[ic]"):
                copy = shutil.copy(file, self.environment["NUMBA_CACHE_DIR"])
                os.chown(copy, *map(int, self.user))

    def inside(self, *command, **settings):
        """The command as the current user, in the image's environment alone."""
        user, group = self.user
        variables = [f"{name}={value}" for name, value in (self.environment | settings).items()]
        become = ["setpriv", f"--reuid={user}", f"--regid={group}", "--clear-groups"]
        return [*become, "env", "-i", *variables, *command]

    def run(self, *command, **settings):
        inside = self.inside(*command, **settings)
        return subprocess.run(
            inside, cwd=self.directory, capture_output=True, text=True, check=False
        )


@pytest.fixture(scope="module")
def image():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        image = Image(Path(folder))
        for instruction in instructions():
            image.apply(*instruction)
        yield image


def test_the_container_serves_without_root_and_without_compiling(image):
    port, commands = free_port(), image.commands
    assert image.run(*commands["HEALTHCHECK"], PORT=port).returncode == 1
    start = image.inside(*commands["ENTRYPOINT"], *commands["CMD"], HOST="127.0.0.1", PORT=port)
    with Server(start, cwd=image.directory, port=port) as server:
        assert image.run(*commands["HEALTHCHECK"], PORT=port).returncode == 0
        check_dashboard(server.url)
        assert all(process.uids().effective != 0 for process in server.family())
        assert "Compiling" not in server.log


def test_the_kernels_name_no_particular_processor(image):
    targets = set()
    for index in Path(image.environment["NUMBA_CACHE_DIR"]).rglob("*.nbi"):
        with index.open("rb") as file:
            pickle.load(file)  # numba's version
            _, overloads = pickle.loads(file.read())
        targets |= {(cpu, features) for _, (_, cpu, features), _ in overloads}
    assert {("generic", "")} <= targets <= {("generic", ""), ("x86-64-v3", "")}


def test_an_old_processor_does_not_compile_either(image):
    script = "from solver.engine.warmup import warm_up; warm_up(print)"
    done = image.run(
        *image.commands["ENTRYPOINT"], "python", "-c", script, NUMBA_CPU_NAME="generic"
    )
    assert (done.returncode, done.stdout) == (0, "")
