"""Scripts and style sheets: compressed once and well, and kept by the browser if that is safe."""

import hashlib
import re
import threading
from collections.abc import Callable
from functools import partial
from html import unescape

import deflate
from flask import Flask, Response, request

try:
    import brotli
except ImportError:  # Flask-Compress brings this one on PyPy
    import brotlicffi as brotli

FOLDERS = ("/assets/", "/_dash-component-suites/")
MEDIA_TYPES = ("text/javascript", "text/css")
YEAR = 365 * 24 * 3600

# Quality 10 would save another 8% of Plotly, and keep the first visitor waiting nine times as long.
ENCODINGS: dict[str, Callable[[bytes], bytes]] = {
    "br": partial(brotli.compress, quality=9, lgwin=23),
    # All that a browser accepts over plain HTTP. libdeflate's files are 3% smaller than zlib's.
    "gzip": lambda content: bytes(deflate.gzip_compress(content, 10)),
}


def version_of(content: bytes) -> str:
    """For a URL's ``?v=``, under which a browser may keep the file for good."""
    return hashlib.sha256(content).hexdigest()[:12]


def is_static(response: Response) -> bool:
    return request.path.startswith(FOLDERS) and response.mimetype in MEDIA_TYPES


def compress_ahead(server: Flask) -> None:
    """Ask for the page's files in the background, so that its first visitor finds them packed."""

    def visit() -> None:
        client = server.test_client()
        urls = re.findall(r'(?:src|href)="(/[^"]+)"', client.get("/").text)
        for encoding in ENCODINGS:
            for url in urls:
                client.get(unescape(url), headers={"Accept-Encoding": encoding}).close()

    threading.Thread(target=visit, name="compress-ahead", daemon=True).start()


class StaticFiles:
    """An `after_request` hook. It keeps files by their content, so no URL can make it grow."""

    def __init__(self) -> None:
        self._packed: dict[tuple[str, str], bytes] = {}
        self._locks: dict[tuple[str, str], threading.Lock] = {}

    def __call__(self, response: Response) -> Response:
        if response.status_code != 200 or not is_static(response):
            return response
        response.direct_passthrough = False
        content = response.get_data()
        version = version_of(content)
        if request.args.get("v") == version:
            response.headers["Cache-Control"] = f"max-age={YEAR}, immutable"
        # A page has a hundred files, so headers count. The server adds a date of its own.
        for name in ("Content-Disposition", "Date", "Last-Modified"):
            response.headers.pop(name, None)
        # Weak, because it stands for every encoding.
        response.set_etag(version, weak=True)
        if request.if_none_match.contains_weak(version):
            response.status_code = 304
        elif encoding := request.accept_encodings.best_match(ENCODINGS):
            response.set_data(self._compressed(content, version, encoding))
            response.content_encoding = encoding
            # Ranges count the bytes of the file as it is.
            response.headers.pop("Accept-Ranges", None)
        return response

    def _compressed(self, content: bytes, version: str, encoding: str) -> bytes:
        key = version, encoding
        # A class arrives all at once, and all but the first must wait instead of compressing too.
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._packed:
                self._packed[key] = ENCODINGS[encoding](content)
            return self._packed[key]
