"""The one compiled kernel: its argument types, its digest, and its cache on disk."""

import errno
import inspect
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from numba import config
from numba.core.caching import IndexDataCacheFile

from solver.engine import kernel
from solver.engine.digest import PACKAGE, kernel_digest
from solver.engine.simulation import Simulation
from solver.laws import LAWS
from solver.models import MODELS
from solver.scheme.numba_adapter import Entry
from tests.solver.shorthand import scenario


def test_every_law_and_model_passes_the_same_types():
    """The kernel is entered without a look at them."""
    asked = [scenario(name=name, law=law) for name in MODELS for law in ("M", "Q")]
    asked += [scenario(law=law) for law in LAWS]
    asked += [scenario(delay=1, noise=1, disturbance={"plus": "t", "source_plus": "x^t"})]
    asked += [scenario(disturbance={"table": {"t": [0, 1], "plus": [0, 1]}, "source_plus": 1})]
    asked += [scenario(name="custom", **keys) for keys in MODELS["custom"].presets.values()]
    asked += [scenario(cells=2048, rate=0), scenario(name="custom", coupling=[[2, 0], [0, 0]])]
    runs = map(Simulation, asked)
    assert len({Entry.signature_of(run.plan, run.controller, run.buffers) for run in runs}) == 1


def files_imported_by(module, found):
    if module.__name__.startswith("solver.") and module not in found:
        found[module] = Path(module.__file__)
        for line in inspect.getsource(module).splitlines():
            if line.startswith("from solver"):
                files_imported_by(sys.modules[line.split()[1]], found)
    return set(found.values())


def test_the_digest_covers_every_file_that_the_kernel_is_made_of(tmp_path):
    copy = shutil.copytree(
        PACKAGE, tmp_path / "solver", ignore=shutil.ignore_patterns("__pycache__")
    )
    files = files_imported_by(kernel, {}) | {Path(inspect.getfile(law)) for law in LAWS.values()}
    digests = {kernel_digest(copy)}
    assert digests == {kernel_digest()}
    for file in files:
        with (copy / file.relative_to(PACKAGE)).open("a", encoding="utf-8") as changed:
            changed.write("# changed")
        digests.add(kernel_digest(copy))
    deep = copy / "scheme" / "deeper" / "still"
    deep.mkdir(parents=True)
    (copy / "scheme" / "reconstruction.py").rename(deep / "reconstruction.py")
    digests.add(kernel_digest(copy))
    (deep / "reconstruction.py").write_text("")
    digests.add(kernel_digest(copy))
    assert len(digests) == len(files) + 3 > 25


def double(values):
    values[0] *= 2


def doubles(digest="0a1"):
    """Whether a new entry, as in a new process, got its code from the disk."""
    entry, values = Entry(double, digest), np.ones(1)
    entry(values)
    assert values[0] == 2
    return bool(entry._dispatcher.stats.cache_hits)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def test_another_digest_compiles_anew_and_removes_the_old_files(cache):
    assert [doubles(), doubles(), doubles("0b1"), doubles("0b1")] == [False, True, False, True]
    assert len(list(cache.rglob("*.nb?"))) == 2


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:99], lambda data: bytes(len(data))]
)
def test_a_damaged_cache_is_compiled_anew(cache, ending, damage):
    doubles()
    (file,) = cache.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert [doubles(), doubles()] == [False, True]


def test_a_full_disk_does_not_stop_a_run(cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert [doubles(), doubles()] == [False, False]
