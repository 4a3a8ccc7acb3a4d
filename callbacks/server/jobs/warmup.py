"""Making a process fit to run jobs."""

import os
import pkgutil
import sys
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from functools import partial

import psutil
from threadpoolctl import threadpool_limits

from callbacks.server.jobs.protocol import Json
from callbacks.server.jobs.runner import KernelNeeded
from callbacks.server.settings import MEGABYTE
from solver.engine import warmup
from solver.models.registration import load_model_files


def compile_kernel() -> None:
    """Load the kernel, or compile it and say so."""
    warmup.warm_up(announce=partial(print, flush=True))


def warm_up(jobs: Mapping[str, Json | None], may_compile: bool = True) -> bool:
    """Load the kernel and run each job's warm-up request, so that no user waits for an import.

    Returns whether the kernel is compiled. If it is not, those requests end where they need it.
    """
    load_model_files()
    if may_compile:
        compile_kernel()
    compiled = may_compile or warmup.load_if_compiled()
    for name, request in jobs.items():
        job = pkgutil.resolve_name(name)
        if request is not None:
            kernel = nullcontext() if compiled else warmup.without_compiler(_give_up)
            with kernel, suppress(KernelNeeded):
                job(lambda _: None, {"id": "warmup", **request})
    # Workers already fill the cores, and BLAS's own threads would spin beside them. The limit
    # reaches the libraries that are loaded, and the variables those that a job will load.
    threadpool_limits(1)
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
    return compiled


def _give_up() -> None:
    raise KernelNeeded


def limit_memory(megabytes: float) -> None:
    """Let this process allocate that much more. Only Linux enforces such a limit."""
    if sys.platform == "linux":
        process = psutil.Process()
        wanted = process.memory_info().data + int(megabytes * MEGABYTE)
        _, most = process.rlimit(psutil.RLIMIT_DATA)
        if most == psutil.RLIM_INFINITY or wanted < most:
            process.rlimit(psutil.RLIMIT_DATA, (wanted, most))
