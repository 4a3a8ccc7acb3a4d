"""The result of a simulation, and the files it can be written as."""

import csv
import io
import json
import math
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from solver.analysis.verdict import Judge, Verdict
from solver.engine.result import Field, Result, Series

SERIES = ("t", "norm2", "lyapunov", "scaled_lyapunov", "mu_hat", "kappa", "feasible")


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """A simulated scenario: its `status`, `series`, `field` and `summary`, and its verdict."""

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(*(getattr(result, field.name) for field in fields(Result)))

    def __repr__(self) -> str:
        return f"Run({self.status}, {self.summary})"

    def verdict(self) -> Verdict:
        """Whether the loop has the rate that was asked for: met, missed or undecided.

        It is computed on the first call, which may rerun the scenario on a finer grid.

        >>> import kappastar
        >>> scenario = kappastar.Scenario.from_dict({"control": {"law": "fixed-gain", "gain": 0.9}})
        >>> verdict = kappastar.simulate(scenario).verdict()
        >>> verdict.outcome, verdict.basis
        ('missed', 'spectrum')
        >>> verdict.headline
        'Rate missed: grows at rate 0.157; you asked for 1. Mean gain 0.900.'
        """
        return self._verdict

    @cached_property
    def _verdict(self) -> Verdict:
        return Judge(self).verdict()

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON: None stands for what is not a finite number."""
        series = {key: _strict(getattr(self.series, key).tolist()) for key in SERIES}
        return outline(self, self.verdict(), series=series)

    def to_csv(self) -> str:
        """The series: one row for each time, with `feasible` as 1 or 0."""
        columns = [_strict((1 * getattr(self.series, key)).tolist()) for key in SERIES]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([SERIES, *zip(*columns, strict=True)])
        return text.getvalue()

    def to_npz(self) -> bytes:
        """For `numpy.load`: t, x, plus, minus, u1, u2; and scenario and verdict as JSON."""
        field, file = self.field, io.BytesIO()
        u1, u2 = field.physical()
        text = json.dumps(self.scenario.to_dict())
        np.savez_compressed(
            file,
            t=field.t,
            x=field.x,
            plus=field.plus,
            minus=field.minus,
            u1=u1,
            u2=u2,
            scenario=text,
            verdict=json.dumps(self.verdict().to_dict()),
        )
        return file.getvalue()

    def plot(self) -> Any:
        """The dashboard's graphs as one Plotly figure, which a notebook shows."""
        from solver.plots.combined import overview  # Plotly is slow to import

        return overview(self)


@dataclass(frozen=True, eq=False)
class Chunk:
    """One piece of a run: the `series` and `field` that are new, and the `run` so far."""

    series: Series
    field: Field
    progress: float
    run: Run


def outline(run: Result, verdict: Verdict, **details: Any) -> dict[str, Any]:
    """`Run.to_dict` with only these details in place of the series, which a sweep leaves out."""
    summary = {key: _strict(value) for key, value in asdict(run.summary).items()}
    found = {"summary": summary, "verdict": verdict.to_dict()}
    return {"status": run.status, "scenario": run.scenario.to_dict(), **details, **found}


def _strict(value: Any) -> Any:
    if isinstance(value, list):
        return [item if math.isfinite(item) else None for item in value]
    return value if value is None or math.isfinite(value) else None
