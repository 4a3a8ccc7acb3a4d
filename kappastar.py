"""The `kappastar` command: the solver's own subcommands, and those that need the dashboard."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from solver import ScenarioError, cli
from solver.engine.warmup import warm_up


def main(argv: Sequence[str] | None = None) -> int:
    parser, commands = cli.build_parser("kappastar")

    serve = commands.add_parser("serve", help="start the dashboard")
    serve.add_argument("--host", help="the address to listen on (default: $HOST or 127.0.0.1)")
    serve.add_argument("--port", type=int, help="the port to listen on (default: $PORT or 8050)")
    serve.set_defaults(handler=_serve)

    worker = commands.add_parser("worker", help="compute the dashboard's jobs from $REDIS_URL")
    worker.set_defaults(handler=_work)

    paper = commands.add_parser("paper", help="write the paper's figures as one HTML report")
    paper.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write it")
    paper.set_defaults(handler=_write_paper)

    return cli.execute(parser, argv)


def _serve(arguments: argparse.Namespace) -> int:
    # The app reads its settings from the environment as it is imported.
    for variable, value in (("HOST", arguments.host), ("PORT", arguments.port)):
        if value is not None:
            os.environ[variable] = str(value)
    from app import app, settings
    from callbacks.server.local import serve

    serve(app, settings)
    return 0


def _work(_: argparse.Namespace) -> int:
    if not os.environ.get("REDIS_URL"):
        raise ScenarioError("REDIS_URL", "not set; without it the dashboard runs its own workers")
    from app import jobs, settings
    from callbacks.server.jobs.celery_worker import work

    work(settings, jobs.jobs)
    return 0


def _write_paper(arguments: argparse.Namespace) -> int:
    from layouts.paper.report import write_report

    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        warm_up(lambda notice: print(notice, file=sys.stderr))
        print(write_report(arguments.out))
    except OSError as error:
        raise ScenarioError("--out", f"cannot write to {arguments.out}: {error.strerror}") from None
    return 0


if __name__ == "__main__":
    sys.exit(main())
