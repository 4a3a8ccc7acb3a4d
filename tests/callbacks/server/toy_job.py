"""A job that behaves, or misbehaves, as its request says."""

import hashlib
import os
import time
from contextlib import nullcontext
from pathlib import Path

from threadpoolctl import threadpool_info

from callbacks.server.jobs import expect, phase
from solver import ScenarioError
from solver.engine.kernel import advance

warmed_up = False


def work_silently(request):
    if "silent" in request:
        with phase("initial", "counting", "count less") if request.get("phase") else nullcontext():
            began = time.process_time()
            while time.process_time() - began < request["silent"]:
                sum(range(1000))
    if request.get("stuck"):
        hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)  # one call, of many minutes
    if "megabytes" in request:
        bytearray(request["megabytes"] * 2**20)


def toy_job(report, request):
    global warmed_up  # noqa: PLW0603
    warm = warmed_up and advance.is_loaded
    warmed_up |= request["id"] == "warmup"
    if "refuse" in request:
        raise ScenarioError("control.rate", request["refuse"])
    if "crash" in request:
        raise RuntimeError("a secret of the server")
    expect(request.get("expect", 0))
    if "touch" in request:
        Path(request["touch"]).write_text(str(os.getpid()))
    work_silently(request)
    began = time.monotonic()
    while (elapsed := time.monotonic() - began) < request.get("seconds", 0):
        report(lambda: {"pid": os.getpid(), "elapsed": elapsed})
        if elapsed > request.get("hang_after", float("inf")):
            time.sleep(600)
        if request.get("spin"):
            sum(range(200_000))
        else:
            time.sleep(0.02)
    return {
        "pid": os.getpid(),
        "warm": warm,
        "threads": [each["num_threads"] for each in threadpool_info()] if "blas" in request else [],
        "echo": request.get("echo"),
        "padding": "x" * request.get("size", 0),
    }
