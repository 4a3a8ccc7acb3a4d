"""HTTP around Dash: request limits, headers, the path prefix and the health check."""

import json
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import Dash
from flask import Response, abort, request
from isal import igzip
from werkzeug.exceptions import BadRequest, HTTPException, ServiceUnavailable

from callbacks.server.dash_adapter import manager_of, replace_placeholders
from callbacks.server.settings import MEGABYTE, Settings

# Dash and MathJax need inline code, and Plotly's WebGL scenes need eval. What the policy does
# guarantee is that the page loads nothing from another host and sends nothing to one.
CONTENT_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; object-src 'none'; base-uri 'self'; form-action 'self'"
)
WORTH_COMPRESSING = 500
"""Bytes."""


def harden(app: Dash, settings: Settings) -> None:
    """Make the app's Flask server fit to face a network."""
    server = app.server
    limit = int(settings.request_mb * MEGABYTE)
    # Scripts are compressed anew for each visitor, and a class arrives all at once.
    server.config.update(MAX_CONTENT_LENGTH=limit, COMPRESS_LEVEL=1, COMPRESS_ZSTD_LEVEL=1)
    server.wsgi_app = _strip_prefix(server.wsgi_app, settings.prefix)
    # Flask calls these in reverse order.
    server.after_request(_compress)
    server.after_request(replace_placeholders)

    @server.before_request
    def check_callback() -> None:
        if request.method == "POST" and request.path == "/_dash-update-component":
            if not all(value.isascii() for _, value in request.args.items(multi=True)):
                abort(400, "This is not a handle of a job.")
            if not _is_call(_read_json(limit), app.callback_map):
                abort(400, "This is not a call of one of the page's callbacks.")

    @server.before_request
    def agree_on_secret() -> None:
        # Dash would ask only once, and web processes would disagree after Redis had been away.
        with suppress(ServiceUnavailable):
            server.secret_key = manager_of(app).backend.secret()

    @server.after_request
    def add_headers(response: Response) -> Response:
        framing = "" if request.path.rstrip("/") == "/embed" else "; frame-ancestors 'self'"
        response.headers["Content-Security-Policy"] = CONTENT_POLICY + framing
        response.headers["X-Content-Type-Options"] = "nosniff"
        # The address carries the scenario: keep it out of other sites' logs and of every request.
        response.headers["Referrer-Policy"] = "strict-origin"
        return response

    @server.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        too_large = f"The request is larger than the server's limit of {settings.request_mb:g} MB."
        text = too_large if error.code == 413 else error.description
        return Response(text, error.code, mimetype="text/plain")

    @server.get("/health")
    def health() -> Response:
        ready = manager_of(app).backend.ready()
        text, status = ("ok", 200) if ready else ("no worker is ready", 503)
        return Response(text, status, {"Cache-Control": "no-store"}, mimetype="text/plain")


def _compress(response: Response) -> Response:
    """Pack a callback's answer with ISA-L, which takes a tenth of zlib's time."""
    large = (response.content_length or 0) > WORTH_COMPRESSING
    if large and request.method == "POST" and request.accept_encodings["gzip"]:
        response.set_data(igzip.compress(response.get_data(), compresslevel=1))
        response.content_encoding = "gzip"
    return response


def _strip_prefix(inner: WSGIApplication, prefix: str) -> WSGIApplication:
    """Answer with and without the prefix, since proxies differ in whether they remove it."""

    def outer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(prefix):
            environ["PATH_INFO"] = "/" + path[len(prefix) :]
        return inner(environ, start_response)

    return outer


def _read_json(limit: int) -> Any:
    """The request's JSON; a compressed body may unpack to no more than a plain one may hold."""
    data = request.get_data()
    # Werkzeug cuts a body of undeclared length at the limit rather than refuse it.
    if len(data) >= limit:
        abort(413)
    try:
        if "gzip" not in request.headers.get("Content-Encoding", ""):
            return request.get_json()
        unpacker = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
        data = unpacker.decompress(data, limit)
        if len(data) >= limit:
            abort(413)
        if unpacker.eof and not unpacker.unused_data:
            return json.loads(data.decode())
    except (zlib.error, ValueError, RecursionError):
        pass
    raise BadRequest("The request is not readable JSON.")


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
