import numpy as np
import pytest

from solver.limits import MAX_CFL
from tests.solver.shorthand import orders, simulated


def test_a_step_travels_and_reflects_without_oscillations():
    """ε hides wiggles of the size Δx from the weights. Linear ones overshoot on any grid."""
    overshoots = []
    for cells in (32, 128, 512):
        field = simulated(
            source="none", gain=0.5, plus="x < 0.5", minus=0, cells=cells, end_time=1.2
        ).field
        overshoots.append(
            max(
                -field.plus.min(), field.plus.max() - 1, -field.minus.min(), field.minus.max() - 0.5
            )
        )
    assert overshoots[0] < 0.02
    assert overshoots[2] < overshoots[1] < 0.01


def test_closed_walls_conserve_the_mass():
    density = simulated(source="quadratic", gain=1, end_time=3).field.physical()[0]
    assert density.mean(axis=(1, 2)) == pytest.approx(2 / np.pi, abs=1e-13)


def test_third_order_with_variable_speeds_on_a_manufactured_solution():
    """R⁺ = exp(−t) f(x), R⁻ = exp(−t) g(x), with f(0) = g(0)/2 and g(1) = f(1)/2."""
    f, df = "(1 + x + sin(pi*x)/2)", "(1 + pi*cos(pi*x)/2)"
    g, dg = "(2 - x^3)", "(-3x^2)"
    plus, minus = "(1 + x/2)", "(-0.8 - 0.3*sin(pi*x))"
    keys = {
        "speed_plus": plus,
        "speed_minus": minus,
        "source_plus": f"({plus}*{df} - {f})/{g}*Rm + Rp*Rm/{g} - Rp^2/{f}",
        "source_minus": f"({minus}*{dg} - {g})/{f}*Rp",
    }
    errors = []
    for cells in (64, 128, 256):
        field = simulated(
            name="custom", gain=0.5, plus=f, minus=g, end_time=1.5, cells=cells, **keys
        ).field
        errors.append(
            max(np.abs(w[-1] - np.exp(-1.5) * w[0]).max() for w in (field.plus, field.minus))
        )
    assert orders(errors).min() > 2.85


def test_a_constant_is_kept_where_the_speed_jumps():
    field = simulated(name="custom", speed_plus="1 + (x > 0.4)", gain=1, plus=1, minus=1).field
    assert field.plus == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("cells", [4, 5, 8, 32, 200])
@pytest.mark.parametrize("gain", [-1, 1])
def test_the_largest_cfl_number_is_stable(cells, gain):
    run = simulated(
        source="none", gain=gain, plus="sign(sin(40x))", cfl=MAX_CFL, cells=cells, end_time=200
    )
    assert run.series.norm2.max() < 1.1 * run.series.norm2[0]
