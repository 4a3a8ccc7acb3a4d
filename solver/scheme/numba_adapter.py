"""All that relies on numba's private parts: the option `_nrt`, the disk cache, and entry points."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import config, njit, typeof
from numba.core.caching import FunctionCache, IndexDataCacheFile

OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


class _DigestCache(FunctionCache):
    """A disk cache that is valid for one digest of the sources, and whose faults cost only time.

    numba's own is renewed when the entry's file changes, but not when a function that it calls
    from another file does.
    """

    def __init__(self, function: Callable[..., Any], digest: str) -> None:
        super().__init__(function)
        self._name_start, self._digest = function.__name__, digest
        name = f"{self._name_start}-{digest}{Path(self._impl.filename_base).suffix}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, digest)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:  # noqa: BLE001 - unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk, or an index that cannot be replaced
            for file in Path(self.cache_path).glob(f"{self._name_start}-*.nb[ic]"):
                if self._digest not in file.name:
                    file.unlink(missing_ok=True)
            super().save_overload(signature, compiled)


class Entry:
    """A function compiled once, for the types of its first arguments, and kept on disk.

    Later calls skip numba's look at the types, which takes as long as a hundred time steps. So
    every call must pass the same types; `signature_of` lets a test hold callers to that.
    """

    def __init__(self, function: Callable[..., None], digest: str) -> None:
        self._dispatcher = njit(nogil=True, **OPTIONS)(function)
        self._compiled = function if config.DISABLE_JIT else None
        with contextlib.suppress(RuntimeError):  # nowhere to keep a cache, as in a read-only home
            self._dispatcher._cache = _DigestCache(function, digest)

    def __call__(self, *arguments: Any) -> None:
        if self._compiled is None:
            self._compiled = self._dispatcher.compile(self.signature_of(*arguments))
        self._compiled(*arguments)

    @property
    def is_loaded(self) -> bool:
        return self._compiled is not None

    @staticmethod
    def signature_of(*arguments: Any) -> tuple[Any, ...]:
        return tuple(map(typeof, arguments))
