"""`python -m solver run FILE`."""

from solver.cli import build_parser, execute

if __name__ == "__main__":
    raise SystemExit(execute(build_parser("python -m solver")[0]))
