"""A page as the server sees it: Dash's protocol for background callbacks, spoken by hand."""

import gzip
import http.client
import json
import re
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit


def call_body(name, request):
    """What Dash posts when `request` is written to the store `<name>-request`."""
    return {
        "output": f"{name}-result.data",
        "outputs": {"id": f"{name}-result", "property": "data"},
        "inputs": [{"id": f"{name}-request", "property": "data", "value": request}],
        "changedPropIds": [f"{name}-request.data"],
    }


class Visitor:
    """One load of the page, with its own connection and its own signed token."""

    def __init__(self, url):
        address = urlsplit(url)
        self.base = address.path.rstrip("/")
        self.connection = http.client.HTTPConnection(address.netloc, timeout=60)
        self.token = re.search(r'"end_id":\s*"([^"]+)"', self.send("GET", "/")[1].decode())[1]

    def send(self, method, path, body=None, headers=()):
        headers = {"Accept-Encoding": "gzip", **dict(headers)}
        self.connection.request(method, self.base + path, body, headers)
        response = self.connection.getresponse()
        packed, data = response.getheader("Content-Encoding") == "gzip", response.read()
        return response.status, gzip.decompress(data) if packed else data

    def post(self, body, headers=(), **query):
        path = f"/_dash-update-component?{urlencode({'endId': self.token, **query})}"
        data = json.dumps(body) if isinstance(body, dict) else body
        return self.send("POST", path, data, {"Content-Type": "application/json", **dict(headers)})

    def preview(self, request):
        """The answer, or None if the preview was dropped."""
        headers = {"Content-Type": "application/json"}
        status, text = self.send("POST", "/preview", json.dumps(request), headers)
        assert status in (200, 204), (status, text)
        return json.loads(text) if status == 200 else None

    def start(self, request=(), name="toy", **query):
        request = {"id": uuid.uuid4().hex, **dict(request)}
        status, text = self.post(call_body(name, request), **query)
        assert status == 200, (status, text)
        answer = json.loads(text)
        return Job(self, name, request["id"], {key: answer[key] for key in ("cacheKey", "job")})


class Job:
    """A started job. `frames` collects its progress, and `gone` says that the server forgot it."""

    def __init__(self, visitor, name, request_id, handles):
        self.visitor, self.name, self.id, self.handles = visitor, name, request_id, handles
        self.frames, self.result, self.gone = [], None, False

    def poll(self, **query):
        status, text = self.visitor.post(call_body(self.name, None), **self.handles, **query)
        assert status in (200, 204), (status, text)
        self.gone = status == 204
        answer = json.loads(text or "{}")
        self.frames += answer.get("progress", {}).values()
        if "response" in answer:
            self.result = answer["response"][f"{self.name}-result"]["data"]

    def until(self, state, timeout=60):
        """Poll until the next frame in this state."""
        seen, deadline = len(self.frames), time.monotonic() + timeout
        while time.monotonic() < deadline:
            self.poll()
            if len(self.frames) > seen and self.frames[-1]["state"] == state:
                return self.frames[-1]
            if self.result or self.gone:
                assert state == "ended", (self.result, self.frames[-1:])
                return self.result
        raise TimeoutError(f"not {state} after {timeout} s: {self.frames[-1:]}")

    def finish(self, **options):
        return self.until("ended", **options)

    @contextmanager
    def watched(self):
        """Keep polling on another thread, as an open page does, and cancel at the end."""
        leaving = threading.Event()

        def watch():
            while not (leaving.is_set() or self.result or self.gone):
                self.poll()
            self.cancel()

        with ThreadPoolExecutor(1) as thread:
            watching = thread.submit(watch)
            try:
                yield self
            finally:
                leaving.set()
            watching.result()

    def cancel(self):
        self.poll(oldJob=self.handles["job"])
