"""`POST preview`: a job that is answered in the same request, or not at all."""

import json
import secrets

from dash import Dash
from flask import Response, abort

from callbacks.server.dash_adapter import MAX_ID_LENGTH, import_path, manager_of
from callbacks.server.http import read_json
from callbacks.server.jobs.protocol import Job, Json, Submission, encodable


def serve_previews(app: Dash, job: Job, warmup_request: Json | None = None) -> None:
    """Run `job` on the JSON object that is posted, if a worker is free or soon will be.

    The answers are those of a background job, and repeat the request's `id` if it has one:

        200   {"id", "state": "done", "data"}
        200   {"id", "state": "failed", "message", "field"}   the field "preview": it is too long
        204   dropped in favour of other work; a later one may pass

    Dropping is routine, and an error status would fill the logs of browsers and proxies.
    """
    manager = manager_of(app)
    name = import_path(job)
    manager.jobs[name] = warmup_request

    @app.server.post("/preview")
    def preview() -> Response:
        request = read_json()
        if not isinstance(request, dict):
            abort(400, "The request must be a JSON object.")
        page_id = encodable(request.get("id", ""))[:MAX_ID_LENGTH]
        text = json.dumps(request | {"id": page_id})
        submission = Submission(secrets.token_hex(16), name, page_id, text, "preview")
        answer = manager.backend.preview(submission)
        if answer is None:
            return Response(status=204)
        return Response(answer, mimetype="application/json")
