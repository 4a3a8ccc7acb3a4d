"""The verdict within the server's budget. A run that cannot be judged in time is still shown."""

from collections.abc import Callable
from typing import TypeVar

from callbacks.server.jobs import phase, ran_uncompiled
from solver import ScenarioError
from solver.analysis.verdict import Judge
from solver.analysis.verdict.finding import Outcome, Verdict
from solver.engine.warmup import without_compiler

Value = TypeVar("Value")

FIELD = "verdict"


def _within_budget(compute: Callable[[], Value], fallback: Callable[[str], Value]) -> Value:
    try:
        with phase(FIELD, "Judging it", "`kappastar run` has no such limit."):
            return compute()
    except ScenarioError as error:
        if error.field != FIELD:
            raise
        return fallback(error.reason)


def _not_judged(reason: str) -> Verdict:
    headline = "Undecided: the run was computed, but not judged."
    return Verdict("undecided", "simulation", headline, [reason], [], None)


def verdict_of(judge: Judge, check_grid: bool) -> Verdict:
    return _within_budget(lambda: judge.verdict(check_grid), _not_judged)


def outcome_of(judge: Judge) -> Outcome:
    return _within_budget(lambda: judge.finding.outcome, lambda why: _not_judged(why).outcome)


def is_known_at_once(judge: Judge) -> bool:
    """Whether the verdict is worth sending with the graphs, ahead of the job that checks the grid.

    A proof is. Until the kernel is compiled that job has to wait, and then so is any verdict that
    needs no further run.
    """
    if not ran_uncompiled():
        return _within_budget(lambda: judge.is_proved, lambda _: False)
    try:
        with without_compiler(_refuse_run):
            verdict_of(judge, check_grid=False)
    except _RunNeeded:
        return False
    return True


class _RunNeeded(BaseException):
    """Passes the handlers of the analysis, which would take an error for a finding."""


def _refuse_run() -> None:
    raise _RunNeeded
