"""What a control law declares, and what its compiled step is given and returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from solver.arrays import Array
from solver.lyapunov.averaged import Averaged
from solver.lyapunov.factors import GainTable
from solver.lyapunov.pointwise import Pointwise
from solver.lyapunov.selection import table_for_rate
from solver.lyapunov.weights import Weights, largest_gain, largest_nonlinear_gain
from solver.scheme.compiled import Record, inline_always
from solver.scheme.programs import NO_PROGRAM, SOURCE_PROGRAM
from solver.scheme.stepping import Scheme
from solver.system import System

GAIN_SEARCH_ROUNDS = 7
PAPERS, GUARANTEED = "The paper's", "With a guarantee"
REGISTERED: list[type["Law"]] = []


class Key(NamedTuple):
    """A number in the section `control` that a law reads."""

    name: str
    label: str
    help: str
    low: float
    high: float
    default: Callable[[float], float]
    """From the model's default rate, which carries its unit of time."""


class Style(NamedTuple):
    """In Plotly's terms. The dash and the marker tell laws apart without colour."""

    colour: str
    dash: str = "solid"
    marker: str = "circle"


class Programs(NamedTuple):
    """What must be known at the nodes besides R, as programs of `solver.scheme.programs`."""

    first: int = SOURCE_PROGRAM
    """Run before the first step."""
    later: int = SOURCE_PROGRAM
    """Run before every other step."""
    extra: int = NO_PROGRAM
    """Loaded for the step to run itself."""


class Context(NamedTuple):
    """The system on its grid, with the present state at its nodes, and the two criteria."""

    scheme: Scheme
    weights: Weights
    pointwise: Pointwise
    averaged: Averaged
    rate: float
    tolerance: float
    """To which a criterion is met."""
    coefficients: Array
    """The law's own, from `Law.coefficients`."""


class Decision(NamedTuple):
    """What holds through one time step."""

    mu_hat: float
    kappa: float
    margin: float
    """Below zero: by how much the rate that can be promised falls short of μ."""
    admissible: bool
    """Whether the gain satisfies the law's condition at the boundary."""


class Instant(NamedTuple):
    """The start of a time step."""

    t: float
    """Since the start or the last event."""
    first: bool
    peak: float
    """max |R|, as stored. A state that has decayed far is stored magnified."""
    log_bound: float
    """ln(𝓛(0) exp(−μt)) in the units of the stored state; infinite at the first step."""
    previous: Decision


class Stage(NamedTuple):
    """Stage `number`, from 0, makes start + share · (this stage − start + dt · its slope)."""

    number: int
    dt: float
    share: float


class Shapes(NamedTuple):
    title: str
    x: Array
    curves: Mapping[str, Array]


class Integrator(NamedTuple):
    """An input u that is added to R⁻(t, L), with u′ = −(plus · R⁺(t, L) + minus · R⁻(t, L))."""

    plus: float
    minus: float


class Law(ABC):
    """A control law for one system. A subclass with a `name` registers itself."""

    name: ClassVar[str]
    title: ClassVar[str]
    help: ClassVar[str]
    reason: ClassVar[str]
    """Completes "μ* = 1.92 …" under "Why this gain?"."""
    style: ClassVar[Style]
    group: ClassVar[str] = "Classical"
    """Under which the form lists it."""
    order: ClassVar[int] = 100
    keys: ClassVar[tuple[Key, ...]] = ()
    compared: ClassVar[bool] = False
    """Whether Compare and the default sweep include it."""
    criterion: ClassVar[Literal["M", "Q"]] = "M"
    """The curve on which its μ* lies. Only a law with "Q" may call `choose_by_q`."""
    linearizes: ClassVar[bool] = False
    """Whether it reads Ḡ at R = 0 in place of Ḡ at the state."""
    settles: ClassVar[bool] = False
    """Whether, on a linear boundary, its gain tends to the one for R = 0 as R decays."""
    inadmissible: ClassVar[str] = "no gain satisfies the boundary condition"
    """Completes "Infeasible: …" for a decision that is not admissible."""
    recorded: ClassVar[tuple[str, ...]] = ()
    """The fields of its state that a run keeps over time, in `series.extra`."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            REGISTERED.append(cls)

    class State(Record):
        """What the law keeps from one step to the next."""

        unused: int  # NumPy has no empty records

    def __init__(self, system: System, rate: float, values: Mapping[str, float]) -> None:
        """`values` holds a number for each of the law's `keys`."""
        self.system, self.rate, self.values = system, rate, values

    @staticmethod
    @abstractmethod
    def step(state: Any, context: Context, now: Instant) -> Decision:
        """Called in the compiled loop before every time step; it must allocate nothing.

        It may also write to `context.scheme.boundary.inputs`, which is added to the inflow.
        """

    stage: ClassVar[Callable[[Any, Context, Stage], None] | None] = None
    """For a law that acts within a step: compiled, and called at each stage to change
    `context.scheme.boundary.inflow` once it has been set."""

    def coefficients(self, x: Array) -> Array:
        """A matrix for its compiled code, from the nodes `x` of all arcs in turn."""
        return np.empty((0, 0))

    def initial_state(self) -> Record:
        return self.State.new()

    def carry_over(self, before: Any, after: Any) -> None:  # noqa: B027
        """Copy what is to outlast an event that keeps the law, into its new initial state."""

    def check(self) -> None:  # noqa: B027
        """Raise a `ScenarioError` if the law or its keys do not suit the system."""

    @property
    def programs(self) -> Programs:
        return Programs()

    @cached_property
    def table(self) -> GainTable:
        """The factors of its Lyapunov weights."""
        return table_for_rate(self.system, self.rate)

    @property
    def has_guarantee(self) -> bool:
        """Whether 𝓛 falls at the rate μ or faster in every feasible step, while μ̂ stands still."""
        return False

    @property
    def own_rate(self) -> float:
        """How fast its state can change, which limits the time step as a stiff source does."""
        return 0.0

    @property
    def integrator(self) -> Integrator | None:
        """With its gain, this is all that the spectrum needs to know of a law that `settles`."""
        return None

    @property
    def settling_time(self) -> float | None:
        """From which on a linear system is exactly zero, if the law is proved to do that."""
        return None

    def shapes(self) -> Shapes | None:
        """Functions of x that explain the law better than the Lyapunov weights do."""
        return None

    @property
    def source_cost(self) -> float:
        """The work of a step on the source, over that of evaluating it."""
        return 1.0


@inline_always
def at_weight(context: Context, mu_hat: float, margin: float) -> Decision:
    """The decision for a weight: the largest gain with which the boundary adds nothing to 𝓛."""
    weights, boundary = context.weights, context.scheme.boundary
    if boundary.nonlinear:
        kappa, room = largest_nonlinear_gain(weights, boundary, mu_hat, 0.0, GAIN_SEARCH_ROUNDS)
        return Decision(mu_hat, kappa, margin, room >= 0)
    admissible = weights.table.possible and mu_hat <= weights.table.mu_hat[-1]
    return Decision(mu_hat, largest_gain(weights.table, mu_hat), margin, admissible)


@inline_always
def keep_weight(context: Context, now: Instant) -> Decision:
    """The last weight again. On a nonlinear boundary its gain depends on the outflow."""
    if context.scheme.boundary.nonlinear:
        return at_weight(context, now.previous.mu_hat, now.previous.margin)
    return now.previous
