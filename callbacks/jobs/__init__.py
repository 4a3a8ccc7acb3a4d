"""Background jobs: Dash background callbacks on warm workers, with a queue and limits.

A job is a module-level function `job(report, request) -> dict`, from JSON to JSON. It checks the
request itself and raises `ScenarioError` for a bad one. It calls `report(snapshot)` at least every
100 ms, with everything computed so far or with a function that builds that; `report` is also where
a job is stopped. A job may be begun again from the start, so it has no side effects.

    manager    Dash's polling protocol, on top of a backend
    runner     one job inside a worker: snapshots, limits, errors
    pool       the default backend, with line (whose turn it is), worker and shelf (the cache)
    cluster    the backend for several machines, with cluster_worker (Celery) and board (Redis)
    protocol   what these say to each other
"""

from callbacks.jobs.manager import JobManager, background, manager_of
from callbacks.jobs.protocol import Json, Report
from callbacks.jobs.runner import expect

__all__ = ["JobManager", "Json", "Report", "background", "expect", "manager_of"]
