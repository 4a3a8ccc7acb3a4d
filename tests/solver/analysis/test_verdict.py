import pytest

from solver.analysis.verdict import verdict
from tests.solver.shorthand import STEP, simulated

WALLS = {"name": "custom", "coupling": [[0, 1.1], [1.1, 0]], "actuation": [[0, 0], [0, 0]]}


@pytest.mark.parametrize(
    ("keys", "tone", "words"),
    [
        ({}, "good", "Rate met: decays at rate 1.57; you asked for 1. Mean gain 0.383."),
        ({"law": "Q"}, "warn", "Rate missed: decays at rate 0.77"),
        ({"law": "Q", "rate": 0.1}, "bad", "Rate missed: grows at rate 0.11"),
        ({"rate": 3}, "warn", "the best rate that could be promised is 2.388"),
        (
            {"source": "quadratic", "law": "fixed-weight", "weight": 0.1, **STEP},
            "bad",
            "Blows up at t = 1.0",
        ),
        ({"source": "sqrt(1.1 - Rp)", "gain": 1}, "bad", "the equations are undefined"),
        ({"name": "custom", "speed_minus": -1e-4}, "warn", "That says little here"),
        ({"plus": 0, "minus": 0}, "good", "stays zero"),
        ({"name": "gas-pipe"}, "good", " /s; you asked for 0.0002."),
        (WALLS, "bad", "no gain satisfies the boundary condition. The test is only sufficient"),
        ({"source": "none", "gain": 1, "plus": 1, "minus": 1}, "bad", "neither decays nor grows"),
    ],
)
def test_the_verdict_says_what_happened(keys, tone, words):
    said = verdict(simulated(**keys))
    assert words in " ".join([said.headline, *said.notes])
    assert said.tone == tone
