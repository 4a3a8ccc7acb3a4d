"""The real server with one toy job: `python -m tests.callbacks.server.toy [worker]`."""

import sys

from dash import Dash, Input, Output, State, dcc, html

from callbacks.server.dash_adapter import JobManager, background
from callbacks.server.http import harden, read_json
from callbacks.server.jobs.protocol import RefusedError
from callbacks.server.local import serve
from callbacks.server.preview_route import serve_previews
from callbacks.server.questions import Question
from callbacks.server.settings import Settings
from tests.callbacks.server.toy_job import toy_job
from tests.serving import ROOT

STORES = {"request": "toy-request", "progress": "toy-progress", "result": "toy-result"}


def build(settings):
    app = Dash(
        __name__,
        assets_folder=str(ROOT / "assets"),
        assets_ignore=r"^(?!jobs\.)",
        routes_pathname_prefix="/",
        requests_pathname_prefix=settings.prefix,
        background_callback_manager=JobManager(settings),
    )
    app.layout = html.Div(
        [
            *(dcc.Store(store) for store in STORES.values()),
            html.Button("Cancel", id="cancel"),
            dcc.Input(id="text", value=""),
            html.Button("Shout", id="shout"),
            html.Pre(id="loud"),
            html.Pre(id="progress"),
            html.Pre(id="result"),
        ]
    )
    background(app, toy_job, **STORES, warmup_request={})
    serve_previews(app, toy_job, warmup_request={})
    app.clientside_callback(
        "() => dash_clientside.set_props('toy-request', {data: null})",
        Input("cancel", "n_clicks"),
        prevent_initial_call=True,
    )
    for shown in ("progress", "result"):
        app.clientside_callback(
            "(data) => JSON.stringify(data ?? null)",
            Output(shown, "children"),
            Input(STORES[shown], "data"),
        )

    @app.callback(Output("loud", "children"), Input("shout", "n_clicks"), State("text", "value"))
    def shout(_, text):
        return str(text).upper()

    ask = Question(app, toy_job, warmup_request={})
    app.server.post("/question")(lambda: ask(read_json()))
    app.server.register_error_handler(RefusedError, lambda error: {"refused": str(error)})

    harden(app, settings)
    return app


if __name__ == "__main__":
    settings = Settings.from_environment()
    app = build(settings)
    if sys.argv[1:] == ["worker"]:
        from callbacks.server.dash_adapter import manager_of
        from callbacks.server.jobs.celery_worker import work

        work(settings, manager_of(app).jobs)
    else:
        serve(app, settings)
