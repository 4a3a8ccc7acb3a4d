import numpy as np
import pytest

from solver.analysis.promise import promise
from solver.laws import LAWS
from solver.models import MODELS
from tests.solver.shorthand import refusal, scenario, simulated

ORIGIN = np.zeros(1)


@pytest.mark.parametrize(
    ("preset", "bar"), [("100 km pipeline", 45.04), ("363 km pipeline", 68.02)]
)
def test_outlet_pressures(preset, bar):
    arc = scenario(name="gas-pipe", **MODELS["gas-pipe"].presets[preset]).system.arcs[0]
    assert arc.steady(np.array([arc.length]))[0, 0] == pytest.approx(bar, abs=0.005)


@pytest.mark.parametrize("name", ["gas-pipe", "gas-network"])
def test_a_zero_deviation_stays_exactly_zero(name):
    field = simulated(name=name, plus=0, minus=0).field
    assert not field.plus.any()
    assert not field.minus.any()


@pytest.mark.parametrize("law", ["M", "certified"])
def test_the_same_answer_in_bar_and_in_pascal(law):
    bar = simulated(name="gas-pipe", law=law)
    pascal = simulated(name="gas-pipe", law=law, pressure=50e5, pressure_unit="Pa")
    assert pascal.series.kappa == pytest.approx(bar.series.kappa, rel=1e-8)
    assert pascal.series.norm2 == pytest.approx(1e10 * bar.series.norm2, rel=1e-7)
    assert pascal.field.physical()[1] == pytest.approx(bar.field.physical()[1], abs=1e-6)


def test_the_gas_pipe_is_its_equations_typed_in_si_units():
    c, area = 387.39, np.pi * 0.5**2 / 4
    typed = simulated(
        name="physical",
        length=1e5,
        variables=["p", "q"],
        matrix=[[0, c**2], [1, 0]],
        source=[0, f"0.013725*{c}^2/(2*0.5)*q*abs(q)/p"],
        steady=[50e5, 21 / area],
        u1="1e5*sin(pi*x/L)^6",
        gain=0.7,
        end_time=2600,
    ).field.physical()
    built_in = simulated(name="gas-pipe", gain=0.7).field.physical()
    assert typed[0] / 1e5 == pytest.approx(built_in[0], abs=1e-7)
    assert typed[1] * area == pytest.approx(built_in[1], abs=1e-6)


def test_a_pipe_whose_pressure_would_fall_to_zero():
    with refusal("model.mass_flow", "fall to zero after 530.5 km"):
        scenario(name="gas-pipe", length=600)


def test_gas_junctions_keep_the_pressure_equal_and_conserve_mass():
    system = scenario(name="gas-network").system
    n, outflow = len(system.arcs), np.random.default_rng(0).normal(size=10)
    inflow = system.coupling @ outflow
    for junction in ("West", "East"):
        states = []
        for k, arc in enumerate(system.arcs):
            for side in (side for side in (0, 1) if arc.ends[side] == junction):
                waves = (outflow[k], inflow[n + k]) if side else (inflow[k], outflow[n + k])
                x = ORIGIN + side * arc.length
                pressure, flow = arc.steady(x)[:, 0] + arc.basis(x)[..., 0] @ waves
                states.append((pressure, flow if side else -flow))
        pressures, flows = np.transpose(states)
        assert pressures == pytest.approx([pressures[0]] * 3)
        assert flows.sum() == pytest.approx(0, abs=1e-10)


def test_the_line_is_the_telegraphers_equations():
    ell, capacitance = 4.6, 0.01e-3  # so that time is in ms, with I in amperes
    keys = {"gain": 0.6, "u1": "sin(pi*x/L)^6", "end_time": 2}
    typed = simulated(
        name="physical",
        length=100,
        matrix=[[0, 1 / capacitance], [1 / ell, 0]],
        source=[f"0.3e-6/{capacitance}*u", f"14/{ell}*v"],
        **keys,
    ).field.physical()
    built_in = simulated(name="transmission-line", **keys).field.physical()
    assert typed[0] == pytest.approx(built_in[0], abs=1e-9)
    assert typed[1] * 1000 == pytest.approx(built_in[1], abs=1e-9)


def test_a_distortionless_line_decays_at_its_exact_rate():
    keys = MODELS["transmission-line"].presets["Distortionless"]
    run = simulated(name="transmission-line", gain=1, cells=128, **keys)
    assert run.summary.observed_rate == pytest.approx(2 * 14 / 4.6, rel=1e-3)


def test_open_channel_speeds_and_friction():
    arc = scenario(name="open-channel").system.arcs[0]
    assert arc.speeds(ORIGIN)[:, 0] == pytest.approx([7.4294, -1.4294], abs=5e-5)
    assert arc.linearization(ORIGIN)[..., 0] == pytest.approx(
        np.array([[0.0992, 0.2008]] * 2), abs=5e-5
    )
    with refusal("model.velocity", "no wave travels upstream"):
        scenario(name="open-channel", velocity=5)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_runs_under_every_law_and_asks_what_m_can_promise(name):
    single = len(scenario(name=name).system.arcs) == 1
    runs = {law: simulated(name=name, law=law) for law in LAWS if single or not LAWS[law].has_input}
    if name == "gas-pipe":  # friction makes its kernels so large that only tiny data stay linear
        runs["backstepping"] = simulated(name=name, law="backstepping", plus=1e-12, minus=0)
    assert {run.status for run in runs.values()} == {"completed"}
    if scenario(name=name).control.law == "M":
        assert runs["M"].verdict().outcome == "met"
        assert runs["M"].scenario.control.rate < promise(runs["M"].scenario).rate


def test_water_hammer_swings_by_joukowskys_surge_with_the_period_4l_over_c():
    run = simulated(name="water-hammer", cells=128)
    head, speed = run.field.physical()[:, :, 0, -1]
    assert np.interp([1.5, 3.5, 5.5, 11.5], run.field.t, head) == pytest.approx(
        [122.3, -122.3] * 2, abs=0.1
    )
    assert (head.max(), head.min()) == pytest.approx((122.3, -122.3), rel=2e-3)
    assert speed[run.field.t > 1] == pytest.approx(-1, abs=0.02)
    assert simulated(name="water-hammer", closing_time=8).field.physical()[0].max() < 60


def test_traffic_conserves_its_vehicles_and_backstepping_removes_the_waves():
    uncontrolled = simulated(name="traffic", cells=128)
    vehicles = uncontrolled.field.physical()[0, :, 0].mean(axis=1)
    assert vehicles == pytest.approx(vehicles[0], rel=1e-9)
    controlled = simulated(name="traffic", law="backstepping", cells=256, end_time=1.25 * 75)
    assert controlled.summary.norm2_end < 1e-5 * controlled.series.norm2.max()
    assert uncontrolled.summary.norm2_end > 1e-2 * uncontrolled.series.norm2[0]
    with refusal("model.density", "between 80 and 160"):
        scenario(name="traffic", density=60)
