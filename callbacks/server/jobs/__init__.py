"""Background jobs: Dash background callbacks on warm workers, with a queue and limits.

A job is a module-level function `job(report, request) -> dict`, from JSON to JSON. It checks the
request itself and raises `ScenarioError` for a bad one. It calls `report(snapshot)` with everything
computed so far, or with a function that builds that. A job is stopped in `report`, or wherever it
is if it stays silent for 100 ms. It may be begun again from the start, so it has no side effects.

    protocol       what the web process, a backend and a worker exchange
    encoding       progress and results as JSON
    admission      when a queue is full
    warmup         making a process fit to run jobs
    runner         one job inside a worker: snapshots, limits, errors
    interruption   checking on a job that does not report
    pool           the default backend, with queue, supervision, pool_worker and cache
    celery_backend, celery_worker, redis_store   the backend for several machines
"""

from callbacks.server.jobs.protocol import Job, Json, Report
from callbacks.server.jobs.runner import expect, phase, ran_uncompiled

__all__ = ["Job", "Json", "Report", "expect", "phase", "ran_uncompiled"]
