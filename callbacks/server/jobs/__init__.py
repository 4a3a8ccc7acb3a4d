"""Background jobs: Dash background callbacks on warm workers, with a queue and limits.

A job is a module-level function `job(report, request) -> dict`, from JSON to JSON. It checks the
request itself and raises `ScenarioError` for a bad one. It calls `report(snapshot)` at least every
100 ms, with everything computed so far or with a function that builds that; `report` is also where
a job is stopped. A job may be begun again from the start, so it has no side effects.

    protocol   what the web process, a backend and a worker exchange
    encoding   progress and results as JSON
    runner     one job inside a worker: snapshots, limits, errors
    pool       the default backend, with queue, pool_worker and cache
    celery_backend, celery_worker, redis_store   the backend for several machines
"""

from callbacks.server.jobs.protocol import Job, Json, Report
from callbacks.server.jobs.runner import expect

__all__ = ["Job", "Json", "Report", "expect"]
