"""The one compiled kernel: its argument types."""

from solver.engine.simulation import Simulation
from solver.laws import LAWS
from solver.models import MODELS
from solver.scheme.numba_adapter import Entry
from tests.solver.shorthand import scenario


def test_every_law_and_model_passes_the_same_types():
    """The kernel is entered without a look at them."""
    asked = [scenario(name=name, law=law) for name in MODELS for law in ("M", "Q")]
    asked += [scenario(law=law) for law in LAWS]
    asked += [scenario(delay=1, noise=1, disturbance={"plus": "t", "source_plus": "x^t"})]
    asked += [scenario(disturbance={"table": {"t": [0, 1], "plus": [0, 1]}, "source_plus": 1})]
    asked += [scenario(name="custom", **keys) for keys in MODELS["custom"].presets.values()]
    asked += [scenario(cells=2048, rate=0), scenario(name="custom", coupling=[[2, 0], [0, 0]])]
    asked += [scenario(law="backstepping", kind=kind, delay=1) for kind in ("copy", "backstepping")]
    runs = (Simulation(each).stepper for each in asked)
    assert len({Entry.signature_of(run.plan, run.controller, run.buffers) for run in runs}) == 1
