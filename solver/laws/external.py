"""A controller in Python, as a law. It has no name, so no scenario can ask for it."""

from solver.arrays import Array
from solver.errors import ScenarioError
from solver.laws.base import Law, Programs
from solver.laws.fixed_gain import FixedGain
from solver.parts import Dynamics, Linearization
from solver.scheme.programs import NO_PROGRAM


class ExternalLaw(Law):
    """Its gain and its inputs are set between calls of the kernel. Nothing is known of it."""

    title = "Controller in Python"
    style = FixedGain.style
    has_input = False

    def __init__(self, replaced: Law) -> None:
        super().__init__(replaced.system, replaced.rate, {})
        self.replaced = replaced
        """The scenario's law, which the controller may ask for a proposal."""

    @property
    def dynamics(self) -> Dynamics:
        """The states of the replaced law advance, for its proposals, but they feed nothing."""
        return Dynamics(tuple(z._replace(feeds=()) for z in self.replaced.dynamics.states))

    def exported_kernels(self) -> dict[str, Array]:
        try:
            return self.replaced.exported_kernels()
        except ScenarioError:  # The run has done without them.
            return {}

    def linearize(self, found: Linearization) -> Linearization:
        raise ScenarioError("controller", "is a function in Python, whose linearization is unknown")

    @property
    def programs(self) -> Programs:
        return Programs(NO_PROGRAM, NO_PROGRAM)
