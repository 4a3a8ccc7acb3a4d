"""Serving from a terminal, on any operating system, with nothing else to start."""

import logging
import signal
import sys
from contextlib import closing, suppress

from dash import Dash
from werkzeug.serving import make_server

from callbacks.server.dash_adapter import manager_of
from callbacks.server.settings import Settings


def serve(app: Dash, settings: Settings) -> None:
    """Serve until Ctrl-C or a termination signal, then stop the workers and remove their files."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with closing(manager_of(app).backend) as backend, suppress(KeyboardInterrupt):
        if settings.debug:
            backend.start()
            # The reloader would replace this process without stopping its workers.
            app.run(settings.host, settings.port, debug=True, use_reloader=False)
            return
        logging.getLogger("werkzeug").setLevel(logging.WARNING)
        # Bind first: a port in use should be reported before the compiling, not after it.
        with make_server(settings.host, settings.port, app.server, threaded=True) as server:
            backend.start(wait=True)
            host = f"[{settings.host}]" if ":" in settings.host else settings.host
            address = f"http://{host}:{settings.port}{settings.prefix}"
            print(f"kappastar is running at {address} (Ctrl-C stops it)", flush=True)
            server.serve_forever()
