"""HTTP around Dash: request limits, headers, the path prefix and the health check."""

import json
import mimetypes
import zlib
from collections.abc import Iterable
from typing import Any
from urllib.parse import unquote
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import Dash
from flask import Response, abort, current_app, request
from werkzeug.exceptions import BadRequest, HTTPException

from callbacks.server.dash_adapter import attach, manager_of
from callbacks.server.settings import MEGABYTE, Settings
from callbacks.server.static import StaticFiles, is_static

try:
    from isal.igzip import compress
except ImportError:  # it has no wheel for some systems
    from gzip import compress  # type: ignore[assignment]

# Dash and MathJax need inline code, and Plotly's WebGL scenes need eval. What the policy does
# guarantee is that the page loads nothing from another host and sends nothing to one.
CONTENT_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; object-src 'none'; base-uri 'self'; form-action 'self'"
)
MEDIA_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".svg": "image/svg+xml",
}
MIN_COMPRESSED_BYTES = 500


def harden(app: Dash, settings: Settings) -> None:
    """Make the app's Flask server fit to face a network."""
    server = app.server
    limit = int(settings.request_mb * MEGABYTE)
    server.config.update(MAX_CONTENT_LENGTH=limit)
    server.wsgi_app = _strip_prefix(server.wsgi_app, settings.prefix)
    # Flask runs these hooks in reverse order, so compression comes after those of `attach`.
    server.after_request(_compress)
    server.after_request(StaticFiles())
    attach(app, read_body=read_json)
    # With `nosniff` a browser runs only scripts of the right type, and on Windows the types come
    # from the registry, where other programs change them.
    for suffix, media_type in MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        if is_static(response):  # it runs under the policies of its page
            return response
        framing = "" if request.path.rstrip("/") == "/embed" else "; frame-ancestors 'self'"
        response.headers["Content-Security-Policy"] = CONTENT_POLICY + framing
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
    """Compress a callback's answer, if possible with ISA-L, which takes a tenth of zlib's time."""
    large = (response.content_length or 0) > MIN_COMPRESSED_BYTES
    if large and request.method == "POST" and request.accept_encodings["gzip"]:
        response.set_data(compress(response.get_data(), compresslevel=1))
        response.content_encoding = "gzip"
    return response


def _strip_prefix(inner: WSGIApplication, prefix: str) -> WSGIApplication:
    """Answer with and without the prefix, since proxies differ in whether they remove it."""
    # WSGI gives the path unquoted, and its bytes as Latin-1.
    prefix = unquote(prefix, encoding="latin-1")

    def outer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(prefix):
            environ["PATH_INFO"] = "/" + path[len(prefix) :]
        return inner(environ, start_response)

    return outer


def read_json() -> Any:
    """The request's JSON; a compressed body may unpack to no more than a plain one may hold."""
    limit = current_app.config["MAX_CONTENT_LENGTH"]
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
