"""The verdict within the server's budget. A run that cannot be judged in time is still shown."""

from collections.abc import Callable
from typing import TypeVar

from callbacks.server.jobs import phase
from solver import ScenarioError
from solver.analysis.verdict import Judge
from solver.analysis.verdict.finding import Outcome, Verdict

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


def is_proved(judge: Judge) -> bool:
    return _within_budget(lambda: judge.is_proved, lambda _: False)
