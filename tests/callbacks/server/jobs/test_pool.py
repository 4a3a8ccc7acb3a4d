"""What is particular to the local pool: its cache, and what it leaves behind."""

import shutil
import sys

import psutil
import pytest

from callbacks.server.jobs import protocol
from callbacks.server.jobs.cache import ResultCache
from callbacks.server.jobs.pool import PoolBackend
from callbacks.server.settings import Settings
from tests.callbacks.server.client import Visitor
from tests.callbacks.server.services import LIMITS, TOY
from tests.serving import Server, alive, wait_until


def test_workers_are_spawned_as_on_windows(pool):
    data = Visitor(pool.url).start().finish()["data"]
    assert "multiprocessing.spawn" in " ".join(psutil.Process(data["pid"]).cmdline())
    assert data["warm"]


def test_the_cache_is_bounded_and_collected_results_make_room(pool):
    visitor = Visitor(pool.url)
    assert visitor.start({"size": 3_000_000}).finish()["message"] == protocol.NO_SPACE
    for _ in range(5):
        assert len(visitor.start({"size": 1_500_000}).finish()["data"]["padding"]) == 1_500_000


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_gives_a_message_and_passes(pool):
    visitor, request = Visitor(pool.url), {"seconds": 0.3, "size": 100_000}
    usual = pool.process.rlimit(psutil.RLIMIT_FSIZE)
    # No file of the server's may be written beyond its first byte.
    pool.process.rlimit(psutil.RLIMIT_FSIZE, (1, usual[1]))
    try:
        assert visitor.start(request).finish()["message"] == protocol.NO_SPACE
    finally:
        pool.process.rlimit(psutil.RLIMIT_FSIZE, usual)
    assert visitor.start(request).finish()["state"] == "done"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not remove open files")
def test_a_cache_that_is_cleared_away_is_made_again(pool):
    (folder,) = pool.cache.iterdir()
    shutil.rmtree(folder)
    assert Visitor(pool.url).start().finish()["state"] == "done"


def test_a_cache_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(SystemExit, match="KAPPASTAR_CACHE_DIR"):
        PoolBackend(Settings(cache_dir=tmp_path / "file"), {}).start()


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_nothing_outlives_the_server(tmp_path, ending):
    with Server(TOY, **LIMITS, KAPPASTAR_CACHE_DIR=tmp_path) as server:
        Visitor(server.url).start({"seconds": 600, "hang_after": 0.2}).until("running")
        family = server.family()
        assert len(family) >= 3
        assert list(tmp_path.iterdir())
        getattr(server.process, ending)()
        wait_until(lambda: not any(alive(process) for process in family))
        assert not list(tmp_path.iterdir())
        assert "Traceback" not in server.log


def test_the_cache_of_a_dead_server_is_removed_by_the_next(tmp_path):
    living = ResultCache(tmp_path, 2**20)
    dead = psutil.Popen([sys.executable, "-c", ""])
    dead.wait()
    stem = living.directory.name.split("-")[:2]
    (tmp_path / "-".join([*stem, str(dead.pid), "abc"])).mkdir()
    following = ResultCache(tmp_path, 2**20)
    assert set(tmp_path.iterdir()) == {living.directory, following.directory}
    living.close()
    following.close()
