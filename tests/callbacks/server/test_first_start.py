"""The dashboard with nothing compiled.

The test holds the compiler's lock, as another process that compiles would, and later supplies the
kernel itself. So the server's compiler waits and then loads, which saves the minute of compiling.
"""

import json
import shutil

import pytest
from filelock import FileLock

from callbacks.server.jobs import protocol
from solver.engine.kernel import advance
from tests.callbacks.server.client import Visitor
from tests.serving import Server, compile_kernel, wait_until


def test_small_runs_are_served_while_larger_ones_wait_for_the_compiler(tmp_path):
    compile_kernel()
    if advance.index_file is None:
        pytest.skip("there is no folder in which numba may keep the kernel")
    name = advance.index_file.stem
    lock = FileLock(tmp_path / f"{name}.lock")
    with lock, Server(NUMBA_CACHE_DIR=tmp_path, KAPPASTAR_SLOTS=1) as server:
        larger = Visitor(server.url).start({"query": "grid.cells=128"}, name="run")
        assert larger.until("queued")["position"] == 1
        wait_until(lambda: larger.until("queued").get("reason") == protocol.COMPILING)
        with larger.watched():
            visitor = Visitor(server.url)
            small = visitor.start({"query": ""}, name="run").finish()["data"]
            assert "Rate met: decays at rate 1.57" in json.dumps(small["verdict"])
            by_reruns = {"query": "control.law=Q&control.rate=0.1"}
            graphs = visitor.start(by_reruns, name="run").finish()["data"]
            assert (graphs["verdictFollows"], "verdict" in graphs) == (True, False)
            assert visitor.preview({"query": ""}) is None
            assert larger.result is None

            for file in advance.index_file.parent.glob(f"{name}.*nb[ic]"):
                shutil.copy(file, tmp_path)
            lock.release()
            assert wait_until(lambda: larger.result, timeout=120)["state"] == "done"
        compiled = visitor.start({"query": ""}, name="run").finish()["data"]
        assert (compiled["verdict"], compiled["row"]) == (small["verdict"], small["row"])
        assert wait_until(lambda: visitor.preview({"query": ""}))["state"] == "done"
        assert "Traceback" not in server.log
