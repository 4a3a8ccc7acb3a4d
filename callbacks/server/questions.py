"""Work that an ordinary callback needs, done by a worker while the callback's request waits.

The web process serves every visitor and cannot be stopped, so it reads no scenario itself.
"""

import json
import secrets
import selectors
import socket
from contextlib import suppress

from dash import Dash
from dash.exceptions import PreventUpdate
from flask import request as http_request

from callbacks.server.dash_adapter import import_path, manager_of
from callbacks.server.jobs import protocol
from callbacks.server.jobs.protocol import Job, Json, RefusedError, Submission


class Question:
    """A job that is called like a function, under the limits and in the queues of any other."""

    def __init__(self, app: Dash, job: Job, warmup_request: Json | None = None) -> None:
        self._backend = manager_of(app).backend
        self._name = import_path(job)
        manager_of(app).jobs[self._name] = warmup_request

    def __call__(self, request: Json) -> Json:
        """The job's result. Raises `RefusedError` if the server could not compute one."""
        key = secrets.token_hex(16)
        self._backend.submit(Submission(key, self._name, "", json.dumps(request), "question"))
        try:
            while True:
                self._backend.progress(key)
                if result := self._backend.result(key):
                    break
                if not self._backend.exists(key):
                    raise RefusedError(protocol.KILLED)
                if _has_left():
                    raise PreventUpdate
        finally:
            self._backend.delete(key)
        answer = json.loads(result)
        if answer["state"] == "failed":
            raise RefusedError(answer["message"])
        data: Json = answer["data"]
        return data


def _has_left() -> bool:
    """Whether the browser, or the proxy on its behalf, has closed the request's connection."""
    environ = http_request.environ
    connection = environ.get("gunicorn.socket") or environ.get("werkzeug.socket")
    # A socket with TLS refuses to peek, and so the question is then answered in any case.
    with suppress(ValueError), selectors.DefaultSelector() as selector:
        if connection is not None:
            selector.register(connection, selectors.EVENT_READ)
            try:
                return bool(selector.select(0)) and not connection.recv(1, socket.MSG_PEEK)
            except OSError:
                return True
    return False
