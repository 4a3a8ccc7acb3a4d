"""Dash's background-callback protocol, on top of a backend.

Dash answers a request with signed handles, which the page then polls. Here the page polls without
a pause and the server holds each poll until there is news, so a result leaves the moment it exists.
"""

import json
import secrets
from collections.abc import Callable
from typing import Any

from dash import Dash, Input, Output
from dash.background_callback.managers import BaseBackgroundCallbackManager
from flask import Response, g

from callbacks.server.jobs.pool import PoolBackend
from callbacks.server.jobs.protocol import Backend, Job, Json, Submission, encodable
from callbacks.server.settings import Settings

MAX_ID_LENGTH = 200


def background(
    app: Dash,
    job: Job,
    *,
    request: str,
    progress: str,
    result: str,
    warmup_request: Json | None = None,
) -> None:
    """Run `job` whenever `{"id": unique text, ...}` is written to the store `request`.

    A new request supersedes the page's last one. Writing null ends it with no result; Dash's own
    `cancel` would miss a click that comes before the job's handles have arrived.
    Each worker runs the request `warmup_request` once when it starts.
    The other two stores receive

        progress   {"id", "seq", "state": "queued", "position"}
                   {"id", "seq", "state": "running", "data"}        seq only ever grows
        result     {"id", "state": "done", "data"}
                   {"id", "state": "failed", "message", "field"}    field may be null
    """
    manager_of(app).jobs[_import_path(job)] = warmup_request
    app.callback(
        Output(result, "data"),
        Input(request, "data"),
        background=True,
        progress=Output(progress, "data"),
        interval=1,
    )(job)


def manager_of(app: Dash) -> "JobManager":
    manager = app._background_manager
    if not isinstance(manager, JobManager):
        raise TypeError("the app needs a JobManager as its background_callback_manager")
    return manager


def _import_path(job: Callable[..., Any]) -> str:
    if "<" in job.__qualname__:
        raise TypeError(f"{job.__qualname__} is not a module-level function: no worker can find it")
    return f"{job.__module__}:{job.__qualname__}"


class JobManager(BaseBackgroundCallbackManager):
    """Runs jobs in a local pool, or on Celery workers if the settings name a Redis server."""

    def __init__(self, settings: Settings) -> None:
        self.jobs: dict[str, Json | None] = {}  # import path: warmup_request
        self.backend: Backend
        if settings.redis_url:
            try:
                from callbacks.server.jobs.celery_backend import CeleryBackend
            except ModuleNotFoundError as error:
                raise SystemExit(
                    f"REDIS_URL is set, but {error.name} is not installed: "
                    "install kappastar with its `celery` extra"
                ) from None
            self.backend = CeleryBackend(settings)
        else:
            self.backend = PoolBackend(settings, self.jobs)
        super().__init__(cache_by=None)

    def make_job_fn(self, fn: Job, progress: bool, key: str | None = None) -> str:
        return _import_path(fn)

    def build_cache_key(self, *_: Any, **__: Any) -> str:
        return secrets.token_hex(16)

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        return self.backend.secret()

    def call_job_fn(self, key: str, job_fn: str, args: list[Any], context: Any) -> str:
        # An empty store, or anything else without an id to answer to, starts nothing.
        match args:
            case [{"id": str(name)} as request] if len(name) <= MAX_ID_LENGTH:
                self.backend.submit(Submission(key, job_fn, encodable(name), json.dumps(request)))
        return key

    def get_progress(self, key: str) -> list[str] | None:
        progress = self.backend.progress(key)
        return None if progress is None else [_placeholder(progress)]

    def result_ready(self, key: str) -> bool:
        return self.backend.result(key) is not None

    def get_result(self, key: str, job: str | None) -> Any:
        result = self.backend.result(key)
        if result is None:
            return self.UNDEFINED
        self.backend.delete(key)
        return _placeholder(result)

    def job_running(self, job: str) -> bool:
        # True until the result is collected: the job may have ended just after `get_result`.
        return self.backend.exists(job)

    def terminate_job(self, job: str) -> None:
        self.backend.delete(job)

    def terminate_unhealthy_job(self, job: str) -> bool:
        # The backends watch their own workers, and turn a lost job into a result.
        return False

    def get_updated_props(self, key: str | None) -> Json:
        return {}


def _placeholder(encoded: bytes) -> str:
    """A random token for Dash to send, which the page receives as the JSON ``encoded``.

    Dash would parse and encode every result again, in the one web process that all users share.
    """
    token = secrets.token_hex(16)
    g.setdefault("placeholders", {})[token] = encoded
    return token


def replace_placeholders(response: Response) -> Response:
    """Put the workers' JSON into the response. This must run before it is compressed."""
    for token, encoded in g.pop("placeholders", {}).items():
        response.set_data(response.get_data().replace(f'"{token}"'.encode(), encoded, 1))
    return response
