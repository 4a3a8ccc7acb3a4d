"""Serving from a terminal, on any operating system, with nothing else to start."""

import errno
import logging
import signal
import socket
import sys
from contextlib import closing, suppress

from dash import Dash
from werkzeug.serving import make_server

from callbacks.server.dash_adapter import manager_of
from callbacks.server.settings import Settings
from callbacks.server.static import compress_ahead


def serve(app: Dash, settings: Settings) -> None:
    """Serve until Ctrl-C or a termination signal, then stop the workers and remove their files."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    host, port = settings.host, settings.port
    # Listen first: a port in use should be reported before the compiling, not after it.
    with (
        listen(host, port) as listener,
        closing(manager_of(app).backend) as backend,
        suppress(KeyboardInterrupt),
    ):
        if settings.debug:
            listener.close()
            backend.start()
            # The reloader would replace this process without stopping its workers.
            app.run(host, port, debug=True, use_reloader=False)
            return
        logging.getLogger("werkzeug").setLevel(logging.WARNING)
        compress_ahead(app.server)
        with make_server(host, port, app.server, threaded=True, fd=listener.fileno()) as server:
            backend.start(wait=True)
            if not (settings.redis_url or backend.ready()):
                sys.exit("kappastar could not start a worker process; the reason is above.")
            address = f"http://{f'[{host}]' if ':' in host else host}:{port}{settings.prefix}"
            print(f"kappastar is running at {address} (Ctrl-C stops it)", flush=True)
            server.serve_forever()


def listen(host: str, port: int) -> socket.socket:
    """A listening socket, or an exit that names the setting at fault.

    Werkzeug's own socket has SO_REUSEADDR, with which Windows binds to a port that is in use.
    """
    ipv6 = ":" in host
    try:
        return socket.create_server(
            (host, port),
            family=socket.AF_INET6 if ipv6 else socket.AF_INET,
            dualstack_ipv6=ipv6 and socket.has_dualstack_ipv6(),
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            sys.exit(f"PORT: {port} is in use by another program. Choose another with --port.")
        # Windows also reports a port that is reserved or held exclusively as not permitted.
        if isinstance(error, PermissionError):
            sys.exit(f"PORT: {port} is reserved or in use. Choose another with --port.")
        sys.exit(f"HOST: cannot listen on {host!r}: {error.strerror}")
