"""The kernel on disk: what its digest covers, who shares it, and faults of the disk."""

import errno
import importlib
import os
import subprocess
import sys
import time

import numpy as np
import pytest
from numba import config
from numba.core.caching import IndexDataCacheFile

from solver.scheme import numba_adapter
from solver.scheme.numba_adapter import Entry, kernel_digest
from tests.serving import ROOT

SOURCES = {
    "entry": """
from typing import NamedTuple
from toy_kernel import constants
from toy_kernel.parts import STATE, Answer, by_law, chosen, twice

class Plan(NamedTuple):
    gain: float
    rate: float

def enter(plan, values):
    'The entry.'
    values[0] = twice(plan.gain) + constants.OFFSET + by_law(values) + chosen(1.0)
    values[1] = Answer(1.0, 2.0).first + values.view(STATE)[0].count  # a comment
""",
    "constants": """
import numpy as np
OFFSET = 1.5
FACTOR = 2.0
TABLE = np.array([1.0, 2.0])
UNREAD = 7
""",
    "parts": """
from typing import NamedTuple
from numba.extending import overload
from solver.scheme.compiled import Record, compiled, inline_always, summing
from toy_kernel.constants import FACTOR, TABLE

class Answer(NamedTuple):
    first: float
    second: float

class State(Record):
    count: int
    total: float

STATE = State.dtype

@compiled
def twice(value, extra=0.25):
    return FACTOR * value + TABLE[1] + extra

def bound(step, weight):
    inner = inline_always(step)
    return inline_always(lambda values: weight * inner(values))

by_law = bound(lambda values: values[0] - 1, 3.0)

def chosen(value): ...

@overload(chosen)
def _chosen(value):
    return lambda value: value / 9

def set_up():
    return "not compiled"
""",
}


def write(folder, sources):
    (folder / "toy_kernel").mkdir(parents=True)
    for name, text in sources.items():
        (folder / "toy_kernel" / f"{name}.py").write_text(text)


def digest(folder, sources):
    write(folder, sources)
    sys.path.insert(0, str(folder))
    try:
        entry = importlib.import_module("toy_kernel.entry")
        return kernel_digest(entry.enter, Entry.signature_of(entry.Plan(1.0, 1.0), np.ones(2)))
    finally:
        sys.path.remove(str(folder))
        for name in [name for name in sys.modules if name.startswith("toy_kernel")]:
            del sys.modules[name]


def changed(old, new):
    assert "".join(SOURCES.values()).count(old) == 1
    return {name: text.replace(old, new) for name, text in SOURCES.items()}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("+ constants.OFFSET", "- constants.OFFSET"),
        ("OFFSET = 1.5", "OFFSET = 1.25"),
        ("FACTOR = 2.0", "FACTOR = 2"),
        ("[1.0, 2.0]", "[1.0, 2.0000000000000004]"),
        ("FACTOR * value", "FACTOR / value"),
        ("extra=0.25", "extra=0.5"),
        ("@compiled", "@summing"),
        ("values[0] - 1", "values[0] - 2"),
        ("3.0)", "4.0)"),
        ("value / 9", "value / 8"),
        ("first: float\n    second: float", "second: float\n    first: float"),
        ("gain: float\n    rate: float", "rate: float\n    gain: float"),
        ("count: int", "count: float"),
    ],
)
def test_whatever_compiled_code_reads_changes_the_digest(tmp_path, old, new):
    assert digest(tmp_path / "a", SOURCES) != digest(tmp_path / "b", changed(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# a comment", "# another\n"),
        ("'The entry.'", "'The entry,\\\n on two lines.'"),
        ("UNREAD = 7", "UNREAD = 8"),
        ('"not compiled"', "None"),
    ],
)
def test_nothing_else_does(tmp_path, old, new):
    assert digest(tmp_path / "a", SOURCES) == digest(tmp_path / "b", changed(old, new))


def test_the_digest_follows_code_into_a_new_file(tmp_path):
    moved = changed("toy_kernel.parts", "toy_kernel.elsewhere")
    moved["elsewhere"] = moved.pop("parts")
    edited = moved | {"elsewhere": moved["elsewhere"].replace("FACTOR * value", "value")}
    assert digest(tmp_path / "a", moved) != digest(tmp_path / "b", edited)


def test_checkouts_that_start_together_compile_once(tmp_path):
    script = (
        "import numpy as np; from solver.scheme.numba_adapter import Entry\n"
        "from toy_kernel.entry import Plan, enter\n"
        "entry = Entry(enter); values = np.zeros(2); entry(Plan(1.0, 1.0), values)\n"
        "print(values[0], len(entry._dispatcher.stats.cache_misses))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}
    processes = []
    for name in ("here", "there"):
        write(tmp_path / name, SOURCES)
        options = {"cwd": tmp_path / name, "env": environment, "stdout": subprocess.PIPE}
        processes.append(subprocess.Popen([sys.executable, "-c", script], **options))
    values, compilations = np.array([each.communicate()[0].split() for each in processes], float).T
    assert values == pytest.approx([4.25 + 1.5 - 3 + 1 / 9] * 2)
    assert sorted(compilations) == [0, 1]


def doubles(extra=0):
    """Whether a new entry, as in a new process, got its code from the disk."""

    def double(values):
        values[0] = 2 * values[0] + extra

    entry = Entry(double)
    values = np.ones(1)
    entry(values)
    assert values[0] == 2 + extra
    return bool(entry._dispatcher.stats.cache_hits)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def test_the_digests_that_were_used_last_are_kept(cache, monkeypatch):
    monkeypatch.setattr(numba_adapter, "KEPT_DIGESTS", 2)
    found = []
    for extra in (0, 1, 0, 2, 0, 1):
        # Some file systems tell only whole seconds apart.
        for index in cache.glob("*.nbi"):
            os.utime(index, (time.time(), index.stat().st_mtime - 10))
        found.append(doubles(extra))
    assert found == [False, False, True, False, True, False]
    assert len(list(cache.glob("*.nb?"))) == 4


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
