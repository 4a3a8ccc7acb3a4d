"""The result of a simulation, and the files it can be written as."""

import csv
import io
import json
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.formula.tree import Array
from solver.scenario import Scenario
from solver.system import System

SERIES = ("t", "norm2", "lyapunov", "scaled_lyapunov", "mu_hat", "kappa", "feasible")


@dataclass(frozen=True, eq=False)
class Series:
    """Equally long arrays over time: every step, thinned evenly above a few thousand."""

    t: Array
    norm2: Array
    lyapunov: Array
    scaled_lyapunov: Array
    """𝓛 / min W, an upper bound on `norm2`."""
    mu_hat: Array
    kappa: Array
    feasible: NDArray[np.bool_]
    desired: Array
    """exp(−μt) times the scaled Lyapunov function at t = 0."""


@dataclass(frozen=True, eq=False)
class Field:
    """Cell averages at a few hundred times: `plus` and `minus` are (times, arcs, cells)."""

    t: Array
    x: Array
    """(arcs, cells): the centres of the cells."""
    plus: Array
    minus: Array
    _system: System

    def physical(self) -> Array:
        """(2, times, arcs, cells): the deviation in the model's own two variables."""
        arcs = zip(self._system.arcs, self.x, strict=True)
        basis = np.stack([arc.basis(x) for arc, x in arcs], axis=2)[:, :, None]
        return basis[:, 0] * self.plus + basis[:, 1] * self.minus


@dataclass(frozen=True)
class Summary:
    """A run in a few numbers; None where one is undefined."""

    norm2_end: float
    end_time: float
    observed_rate: float | None
    """Minus the least-squares slope of ln ‖R‖² over t ≥ 0.4 T."""
    meets_rate: bool
    """Whether ‖R‖² stayed under the desired decay, within 1%, at every step."""
    mean_kappa: float
    infeasible_share: float
    promised_rate: float | None
    """If the law's criterion fell short of μ: the best rate it could promise at its worst step."""


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    scenario: Scenario
    status: str
    """"completed" or "blow-up"; in a chunk before the last, "running"."""
    series: Series
    field: Field
    summary: Summary

    def __repr__(self) -> str:
        return f"Run({self.status}, {self.summary})"

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON: None stands for what is not a finite number."""
        series = {key: _strict(getattr(self.series, key).tolist()) for key in SERIES}
        return outline(self, series=series)

    def to_csv(self) -> str:
        """The series: one row for each time, with `feasible` as 1 or 0."""
        columns = [_strict((1 * getattr(self.series, key)).tolist()) for key in SERIES]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([SERIES, *zip(*columns, strict=True)])
        return text.getvalue()

    def to_npz(self) -> bytes:
        """The field, for `numpy.load`: t, x, plus, minus, u1, u2, and the scenario as JSON."""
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
        )
        return file.getvalue()

    def plot(self) -> Any:
        """The dashboard's graphs as one Plotly figure, which a notebook shows."""
        # The only place where the solver reaches upwards, and only when it is asked to.
        from solver.plots import overview

        return overview(self)


@dataclass(frozen=True, eq=False)
class Chunk:
    """One piece of a run: the `series` and `field` that are new, and the `run` so far."""

    series: Series
    field: Field
    progress: float
    run: Run


def outline(run: Run, **details: Any) -> dict[str, Any]:
    """`Run.to_dict` with only these details in place of the series, which a sweep leaves out."""
    summary = {key: _strict(value) for key, value in asdict(run.summary).items()}
    return {"status": run.status, "scenario": run.scenario.to_dict(), **details, "summary": summary}


def _strict(value: Any) -> Any:
    if isinstance(value, list):
        return [item if math.isfinite(item) else None for item in value]
    return value if value is None or math.isfinite(value) else None
