"""The disk cache in which snapshots and results wait for their page's next poll."""

import hashlib
import os
import shutil
import socket
import sqlite3
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import diskcache
import psutil

DISK_ERRORS = (OSError, sqlite3.Error, diskcache.Timeout)


class ResultCache:
    """A bounded diskcache in a private directory. A failing disk loses values but never raises."""

    def __init__(self, parent: Path | None, size: int) -> None:
        parent = parent or Path(tempfile.gettempdir())
        parent.mkdir(parents=True, exist_ok=True)
        # The name includes the host, because process ids differ between hosts that share a folder.
        stem = f"kappastar-{hashlib.sha256(socket.gethostname().encode()).hexdigest()[:8]}"
        _remove_orphans(parent, stem)
        self.directory = Path(tempfile.mkdtemp(prefix=f"{stem}-{os.getpid()}-", dir=parent))
        self._size = size
        # SQLite's own locking sleeps between attempts, which would delay polls.
        self._lock = threading.Lock()
        self._cache = self._open()

    def _open(self) -> diskcache.Cache:
        self.directory.mkdir(mode=0o700, exist_ok=True)
        return diskcache.Cache(
            str(self.directory),
            size_limit=self._size,
            # All values go in the database, where a write that fails leaves no half-written file.
            disk_min_file_size=self._size + 1,
            cull_limit=0,
            sqlite_synchronous=0,
            sqlite_mmap_size=0,
            sqlite_cache_size=64,
        )

    def put(self, key: str, value: bytes) -> bool:
        """Store a value, unless the cache or the disk is full."""
        with self._lock, suppress(*DISK_ERRORS):
            # Systems clear old files out of their temporary folder, even under a running server.
            if not (self.directory / diskcache.core.DBNAME).exists():
                self._cache.close()
                self._cache = self._open()
            if self._cache.volume() + len(value) <= self._size:
                return bool(self._cache.set(key, value))
        return False

    def get(self, key: str) -> bytes | None:
        with self._lock, suppress(*DISK_ERRORS):
            value: bytes | None = self._cache.get(key)
            return value
        return None

    def delete(self, key: str) -> bool:
        """Remove a value. On a full disk even that can fail, and is worth trying again later."""
        with self._lock, suppress(*DISK_ERRORS):
            self._cache.delete(key)
            return True
        return False

    def close(self) -> None:
        with self._lock:
            self._cache.close()
            shutil.rmtree(self.directory, ignore_errors=True)


def _remove_orphans(parent: Path, stem: str) -> None:
    """Remove the caches of servers that were killed together with all their workers."""
    for directory in parent.glob(f"{stem}-*-*"):
        pid = directory.name.split("-")[2]
        if pid.isdecimal() and not psutil.pid_exists(int(pid)):
            shutil.rmtree(directory, ignore_errors=True)
