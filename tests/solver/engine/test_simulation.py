import io
import json
import tracemalloc

import numpy as np
import pytest

import solver
from solver.engine.cost import check_web, estimate
from solver.engine.simulation import Simulation
from solver.laws import LAWS
from tests.solver.shorthand import SMOOTH, STEP, C, refusal, scenario, simulated

SERIES = ("t", "norm2", "lyapunov", "scaled_lyapunov", "mu_hat", "kappa", "feasible")


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("factor", [1e-6, 1e-120, 1e30])
def test_scaling_linear_data_scales_the_result_and_nothing_else(law, factor):
    plain = simulated(law=law)
    scaled = simulated(law=law, plus=f"{factor}*sin(pi*x)", minus=f"{factor}*cos(pi*x)")
    assert scaled.series.norm2 / factor**2 == pytest.approx(plain.series.norm2, rel=1e-7)
    assert scaled.series.kappa == pytest.approx(plain.series.kappa, rel=1e-7)
    assert scaled.field.plus / factor == pytest.approx(plain.field.plus, abs=1e-8)
    assert scaled.summary.meets_rate == plain.summary.meets_rate


def test_speed_and_length_only_rescale_time_and_space():
    plain = simulated(law="Q")
    data = {"plus": "sin(pi*x/L)", "minus": "cos(pi*x/L)"}
    slow = simulated(law="Q", length=6, speed=3, strength=C / 2, rate=0.5, end_time=20, **data)
    assert slow.series.kappa == pytest.approx(plain.series.kappa, rel=1e-8)
    assert slow.series.norm2 == pytest.approx(6 * plain.series.norm2, rel=1e-7)


@pytest.mark.parametrize("law", LAWS)
def test_zero_data_stay_zero(law):
    run = simulated(law=law, source="quadratic", plus=0, minus=0, rate=0.7)
    assert run.status == "completed"
    assert not run.series.norm2.any()
    assert run.summary.observed_rate is None
    assert run.summary.meets_rate
    if law in ("Q", "certified"):
        assert (run.series.mu_hat == 0.7).all()
    json.dumps(run.to_dict(), allow_nan=False)


@pytest.mark.parametrize("law", ["M", "Q", "certified"])
def test_decay_goes_on_below_the_smallest_float(law):
    run = simulated(law=law, source="quadratic", rate=2, end_time=1000, cells=16)
    assert (run.status, run.summary.norm2_end) == ("completed", 0)
    assert run.summary.observed_rate == pytest.approx(2, rel=0.01)
    assert run.series.kappa[-1] == pytest.approx(np.exp(-1), rel=1e-6)
    assert all(np.isfinite(getattr(run.series, key)).all() for key in SERIES)


def test_a_source_that_cancels_in_floats_keeps_its_slope_far_down():
    keys = {"name": "custom", "gain": 0.5, "end_time": 200}
    typed, linear = (simulated(source_plus=s, **keys) for s in ("0.2*(exp(Rp) - 1)", "0.2*Rp"))
    assert typed.summary.observed_rate == pytest.approx(linear.summary.observed_rate, rel=1e-4)


def test_the_time_of_blow_up_does_not_depend_on_the_step():
    keys = {"source": "quadratic", "law": "fixed-weight", "weight": 0.1, **STEP}
    usual, careful = (simulated(cfl=cfl, **keys).summary.end_time for cfl in (0.45, 0.02))
    assert usual == pytest.approx(careful, abs=1e-3)


def test_blow_up_is_a_result():
    run = simulated(source="quadratic", law="fixed-weight", weight=0.1, cells=1024, **STEP)
    assert run.status == "blow-up"
    assert run.summary.end_time == pytest.approx(0.95, abs=0.02)
    assert run.series.t[-1] == run.field.t[-1] == run.summary.end_time
    assert np.isfinite(run.field.plus).all()
    assert not run.summary.meets_rate


def test_blow_up_time_of_a_riccati_equation():
    keys = {"name": "custom", "length": 10, "source_plus": "Rp^2", "plus": 2, "minus": 0}
    run = simulated(gain=0, cells=512, **keys)
    assert (run.status, run.summary.end_time) == ("blow-up", pytest.approx(0.5, rel=0.01))


def test_exponential_growth_stops_before_it_overflows():
    run = simulated(strength=20, gain=1, end_time=100)
    assert run.status == "blow-up"
    assert 1e99 < run.summary.norm2_end < 1e103


@pytest.mark.parametrize("source", ["-3000*Rp", "-3000*Rp^3", "-1000*Rp*(1 + Rm^2)"])
def test_a_stiff_source_gets_a_smaller_step(source):
    run = simulated(name="custom", source_plus=source, gain=0.5, end_time=1)
    assert run.status == "completed"
    assert run.series.norm2.max() == run.series.norm2[0]


@pytest.mark.parametrize("source", ["0.1*sqrt(abs(Rp))", "0.1*sqrt(abs(Rp - 0.3))", "0.2*sign(Rm)"])
@pytest.mark.parametrize("data", [{}, SMOOTH, STEP])
def test_a_cusp_in_the_source_is_no_blow_up(source, data):
    assert simulated(source=source, **data).status == "completed"


def test_stiffness_that_does_not_pass_is_refused():
    with refusal("initial", "so stiff"):
        simulated(source="cos-lipschitz", plus="1e7*sin(pi*x)", law="linearized", cells=4)


def test_a_stiff_cubic_follows_its_closed_form():
    keys = {"name": "custom", "source_plus": "-1e4*Rp^3", "plus": 1, "minus": 0}
    run = simulated(gain=0, end_time=0.2, **keys)
    assert run.field.plus[-1, 0, -1] == pytest.approx((1 + 2e4 * 0.2) ** -0.5, rel=2e-3)


@pytest.mark.parametrize("end_time", [1e-9, 0.123, 10, 777.7])
def test_series_are_even_bounded_and_end_exactly(end_time):
    run = simulated(end_time=end_time)
    steps, gaps = estimate(run.scenario).steps, np.diff(run.series.t)
    assert (run.series.t[0], run.series.t[-1], run.field.t[-1]) == (0, end_time, end_time)
    assert gaps.size == steps if steps <= 4000 else 2000 < gaps.size <= 4000
    assert gaps[:-1] == pytest.approx(gaps[0], rel=1e-6)


def test_memory_does_not_grow_with_the_steps():
    peaks = []
    for end_time in (1, 200, 2000):
        tracemalloc.start()
        simulated(end_time=end_time)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


def test_the_stream_is_the_same_run():
    asked = scenario(law="certified", source="cos-lipschitz", cells=256)
    run, chunks = solver.simulate(asked), list(solver.stream(asked))
    assert [chunk.run.status for chunk in chunks] == ["running"] * (len(chunks) - 1) + ["completed"]
    assert 0 < chunks[0].progress < chunks[-1].progress == 1
    assert np.array_equal(np.concatenate([c.series.kappa for c in chunks]), run.series.kappa)
    assert np.array_equal(np.concatenate([c.field.minus for c in chunks]), run.field.minus)
    assert chunks[-1].run.to_dict() == run.to_dict()


def test_step_by_step_is_the_same_run():
    simulation = Simulation(asked := scenario(source="quadratic", end_time=2, **STEP))
    while not simulation.ended:
        simulation.advance(1)
    assert solver.Run.of(simulation.result()).to_dict() == solver.simulate(asked).to_dict()


def test_a_sweep_keeps_the_order_and_the_results():
    scenarios = [
        scenario(law="Q", rate=rate, cells=cells) for rate in (0.2, 2) for cells in (128, 8)
    ]
    swept = solver.sweep(iter(scenarios), workers=2)
    assert [run.to_dict() for run in swept] == [solver.simulate(s).to_dict() for s in scenarios]
    with refusal("initial.plus", "not finite"):
        solver.sweep([*scenarios, scenario(plus="1/x")])


def test_exports_hold_the_run():
    run = simulated(speed=2, **SMOOTH)
    table = np.genfromtxt(io.StringIO(run.to_csv()), delimiter=",", names=True)
    assert table.dtype.names == SERIES == tuple(run.to_dict()["series"])
    assert all(np.array_equal(table[key], getattr(run.series, key)) for key in SERIES)
    saved = np.load(io.BytesIO(run.to_npz()))
    assert saved["u2"] == pytest.approx(2 * (run.field.plus - run.field.minus))
    assert solver.Scenario.from_dict(json.loads(str(saved["scenario"]))) == run.scenario


def test_the_page_allows_real_use_and_refuses_more_at_once():
    assert check_web(scenario(cells=2048, end_time=30)).work == 2048 * 136_534
    with refusal("grid.cells", "the page's limit"):
        check_web(scenario(cells=65536))
    with refusal("grid.end_time", "stiff source"):
        solver.stream(scenario(strength=1e12))
    with refusal("control.rate", "at most 3e+05"):
        simulated(rate=1e9)
    with refusal("control.weight", "at most 300"):
        simulated(law="fixed-weight", weight=1000)
