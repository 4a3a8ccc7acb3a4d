"""Background callbacks on a backend, and all else that relies on Dash's internals.

That is its manager's interface, `_background_manager`, `callback_map` and the format of a
callback's request. Check this file against Dash's source before raising the cap in pyproject.toml.

Dash answers a request with signed handles, which the page then polls. Here the page polls without
a pause and the server holds each poll until the job reports, so a result is sent without delay.
"""

import json
import secrets
from collections.abc import Callable, Mapping
from typing import Any

from dash import Dash, Input, Output
from dash.background_callback.managers import BaseBackgroundCallbackManager
from flask import Response, abort, g
from flask import request as http_request

from callbacks.server.jobs.pool import PoolBackend
from callbacks.server.jobs.protocol import (
    Backend,
    Job,
    Json,
    RefusedError,
    Submission,
    UnreachableError,
    encodable,
    failed,
)
from callbacks.server.settings import Settings

MAX_ID_LENGTH = 200
CALLBACK_PATH = "/_dash-update-component"
# Starts the handle of a refused job. The rest is its result, which a full store could not hold.
REFUSED = "refused-"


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

        progress   {"id", "seq", "state": "queued", "position", "reason"}  reason: text, or absent
                   {"id", "seq", "state": "running", "data"}        seq only ever grows
        result     {"id", "state": "done", "data"}
                   {"id", "state": "failed", "message", "field"}    field may be null
    """
    manager_of(app).jobs[import_path(job)] = warmup_request
    app.callback(
        Output(result, "data"),
        Input(request, "data"),
        background=True,
        progress=Output(progress, "data"),
        interval=1,
    )(job)


def attach(app: Dash, read_body: Callable[[], Any]) -> None:
    """Add the request hooks that callbacks need. ``read_body`` gives the current request's JSON."""
    server = app.server

    @server.before_request
    def check_callback() -> None:
        if http_request.method == "POST" and http_request.path == CALLBACK_PATH:
            if not all(value.isascii() for _, value in http_request.args.items(multi=True)):
                abort(400, "This is not a handle of a job.")
            if not _is_call(read_body(), app.callback_map):
                abort(400, "This is not a call of one of the page's callbacks.")

    @server.before_request
    def share_secret() -> None:
        # Dash would ask only once, and web processes would disagree after Redis had been away.
        server.secret_key = manager_of(app).backend.secret()

    @server.errorhandler(UnreachableError)
    def ask_to_retry(_: UnreachableError) -> Response:
        g.unreachable = True
        return Response()

    @server.after_request
    def finish_response(response: Response) -> Response:
        if g.get("unreachable"):
            response.status_code, response.mimetype = 503, "text/plain"
            response.set_data("The queue of jobs cannot be reached.")
        for token, encoded in g.get("placeholders", {}).items():
            response.set_data(response.get_data().replace(f'"{token}"'.encode(), encoded, 1))
        return response


def manager_of(app: Dash) -> "JobManager":
    manager = app._background_manager
    if not isinstance(manager, JobManager):
        raise TypeError("the app needs a JobManager as its background_callback_manager")
    return manager


def import_path(job: Callable[..., Any]) -> str:
    if "<" in job.__qualname__:
        raise TypeError(f"{job.__qualname__} is not a module-level function: no worker can find it")
    return f"{job.__module__}:{job.__qualname__}"


class JobManager(BaseBackgroundCallbackManager):
    """Runs jobs in a local pool, or on Celery workers if the settings name a Redis server."""

    def __init__(self, settings: Settings) -> None:
        self.jobs: dict[str, Json | None] = {}  # import path: warm-up request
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
        return import_path(fn)

    def build_cache_key(self, *_: Any, **__: Any) -> str:
        return secrets.token_hex(16)

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        return self.backend.secret()

    def call_job_fn(self, key: str, job_fn: str, args: list[Any], context: Any) -> str:
        # An empty store, or anything else without an id to answer to, starts nothing.
        match args:
            case [{"id": str(name)} as request] if len(name) <= MAX_ID_LENGTH:
                submission = Submission(key, job_fn, encodable(name), json.dumps(request))
                try:
                    self.backend.submit(submission)
                except RefusedError as refusal:
                    return REFUSED + failed(submission.id, str(refusal)).hex()
                except UnreachableError:
                    # Dash would catch it and answer 200, and the page would not try again.
                    g.unreachable = True
        return key

    def get_progress(self, key: str) -> list[str] | None:
        progress = self.backend.progress(key)
        return None if progress is None else [_placeholder(progress)]

    def result_ready(self, key: str) -> bool:
        return self.backend.result(key) is not None

    def get_result(self, key: str, job: str | None) -> Any:
        if job and job.startswith(REFUSED):
            return _placeholder(bytes.fromhex(job.removeprefix(REFUSED)))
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


def _is_call(body: Any, callbacks: Mapping[str, Any]) -> bool:
    """Whether a body names a server-side callback and has the shape that Dash takes on trust."""
    if not isinstance(body, dict) or not isinstance(body.get("output"), str):
        return False
    callback = callbacks.get(body["output"], {})
    if "callback" not in callback or {"streamDownlink", "streamCancel"} & body.keys():
        return False
    changed = body.get("changedPropIds", [])
    declared = [] if callback["no_output"] else callback["output"]
    outputs = body.get("outputs", [])
    if not isinstance(declared, list | tuple):
        declared, outputs = [declared], [outputs]
    return (
        isinstance(changed, list)
        and all(isinstance(name, str) for name in changed)
        and _are_properties(body.get("inputs", []), callback["inputs"])
        and _are_properties(body.get("state", []), callback["state"])
        and _are_properties(outputs, [output.to_dict() for output in declared])
    )


def _are_properties(given: Any, declared: list[dict[str, str]]) -> bool:
    if not isinstance(given, list) or len(given) != len(declared):
        return False
    return all(_is_property(*pair) for pair in zip(given, declared, strict=True))


def _is_property(given: Any, declared: dict[str, str]) -> bool:
    # A pattern-matching id stands for any number of components.
    pattern = declared["id"].startswith("{")
    return all(
        isinstance(item, dict)
        and (isinstance(item.get("id"), dict) if pattern else item.get("id") == declared["id"])
        and isinstance(item.get("property"), str)
        and item["property"].partition("@")[0] == declared["property"]
        for item in (given if pattern and isinstance(given, list) else [given])
    )
