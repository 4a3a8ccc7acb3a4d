"""A controller in Python, as a law. It has no name, so no scenario can ask for it."""

from solver.errors import ScenarioError
from solver.laws.base import Law, Programs
from solver.laws.fixed_gain import FixedGain
from solver.parts import Linearization
from solver.scheme.programs import NO_PROGRAM


class ExternalLaw(Law):
    """Its gain and its inputs are set between calls of the kernel. Nothing is known of it."""

    title = "Controller in Python"
    style = FixedGain.style
    has_input = False

    def linearize(self, found: Linearization) -> Linearization:
        raise ScenarioError("controller", "is a function in Python, whose linearization is unknown")

    @property
    def programs(self) -> Programs:
        return Programs(NO_PROGRAM, NO_PROGRAM)
