"""On matrices as small as ours, BLAS threads only wait for each other: a hundredfold under load."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import RLock

import scipy.linalg  # noqa: F401 - so that its own BLAS is loaded, and found below
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_lock = RLock()
"""The limit belongs to the process, so threads that overlapped would restore each other's."""


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _lock, _controller().limit(limits=1):
        yield
