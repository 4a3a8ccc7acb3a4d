"""Headings and units, as each model reads them."""

import pandas as pd
import pytest

import solver
from solver.engine.initial import initial_averages
from solver.scenario.link import from_query, to_query
from tests.solver.shorthand import refusal, scenario

GAS, LINE, CHANNEL = ({"name": name} for name in ("gas-pipe", "transmission-line", "open-channel"))
CROSSED = {"name": "physical", "variables": ["q", "rho"]}


@pytest.fixture
def loaded(tmp_path):
    def load(model, text):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        keys = "\n".join(f"model.{key} = {value!r}" for key, value in model.items())
        (tmp_path / "s.toml").write_text(f"{keys}\ninitial.file = 't.csv'", "utf-8")
        return solver.load(tmp_path / "s.toml")

    return load


@pytest.mark.parametrize(
    ("model", "header", "end", "first", "second"),
    [
        (GAS, "x [m],density [kPa],flux [kg/s]", 1e5, 0.001, 0.2),
        (GAS, "X (KM),Pressure (MPa),Mass flow (t/h)", 100, 1, 0.2 / 3.6),
        (GAS, "x,pressure,mass flow\nm,mbar,kg/min", 1e5, 1e-4, 0.2 / 60),
        (GAS, "x_m,p_psi,mass_flow in kg s^-1", 1e5, 0.00689475729, 0.2),
        (GAS, "position / metres,Δp(x) [hPa],ṁ", 1e5, 1e-4, 0.2),
        (GAS | {"pressure_unit": "Pa", "pressure": 5e6}, "x,u1 [bar],u2", 100, 1e4, 0.2),
        (LINE, "x [km],voltage [kV],current [A]", 160.9344, 100, 200),
        (LINE, "x,V [mV],I [µA]", 100, 1e-4, 2e-4),
        (CHANNEL, "x [ft],depth [cm],velocity [km/h]", 20 / 0.3048, 0.001, 0.2 / 3.6),
        (CROSSED, "x,q,rho", 1, 0.1, 0.2),
        (CROSSED, "x,ρ,Q", 1, 0.2, 0.1),
        ({"name": "physical", "variables": ["h", "H"]}, "x,H,h", 1, 0.2, 0.1),
        ({"name": "physical", "variables": ["u2", "u1"]}, "x,u1,u2", 1, 0.2, 0.1),
        ({"name": "physical", "variables": ["flux", "density"]}, "x,density,flux", 1, 0.2, 0.1),
        ({"name": "gas-network"}, "x [%],pressure,mass flow", 100, 0.1, 0.2),
    ],
)
def test_own_names_and_units(loaded, model, header, end, first, second):
    opened = loaded(model, f"{header}\n0,0.1,0.2\n{end},0.1,0.2")
    expected = initial_averages(scenario(**model, u1=first, u2=second))
    assert initial_averages(opened) == pytest.approx(expected, rel=1e-8)
    assert opened.initial.table.x == pytest.approx((0, opened.system.table_span))
    assert opened.warnings == ()
    assert from_query(to_query(opened)) == opened


def test_units_between_spaces_and_in_a_data_frame(loaded):
    table = {"x": [0, 100], "density": [0.1, 0.1], "flux": [2, 2]}
    text = "x [m]  pressure (kPa)  mass flow [kg/s]\n0 10 2\n1e5 10 2"
    frame = pd.DataFrame({"mass flow": [2, 2], "x [m]": [0, 1e5], "pressure [kPa]": [10, 10]})
    assert loaded(GAS, text) == scenario(**GAS, table=frame) == scenario(**GAS, table=table)


def test_the_invariants_have_a_unit_and_win_over_further_columns(loaded):
    table = loaded(
        GAS, "x,R+ [kPa],R-(0;x),pressure,mass flow\n0,10,1,7,7\n100,10,1,7,7"
    ).initial.table
    assert (table.plus, table.minus) == ((0.1, 0.1), (1, 1))


@pytest.mark.parametrize(
    ("model", "header", "reason"),
    [
        (GAS, "x [furlong],u1,u2", "x is in 'furlong', which is not a known unit; give it in km"),
        (GAS, "x,density [kg/m³],flux", "pressure is in 'kg/m³', which is a unit of density"),
        (GAS, "x,pressure [mpa],flux", "not a known unit"),
        (GAS, "x,pressure,flux\nkm,bar,m3/h", "a unit of volume flow"),
        (GAS, "x,pressure,temperature", "no column mass flow"),
        ({"name": "gas-network"}, "x [km],u1,u2", "the share of each arc"),
    ],
)
def test_a_unit_that_is_unknown_or_does_not_fit_is_refused(loaded, model, header, reason):
    with refusal("initial.file", reason):
        loaded(model, f"{header}\n0,1,2\n100,1,2")


@pytest.mark.parametrize(
    ("model", "text", "warning"),
    [
        (GAS, "x,u1,u2\n0,1,0\n1e5,1,0", "to 100000, but only 0 to 100 km is used"),
        ({}, "x,plus,minus\n-1,1,0\n1,1,0", "from x = -1"),
        (GAS, "x,pressure,flux\n0,50,0\n100,46,0", "pressure of about 48 bar"),
        (GAS, "x,plus,minus\n0,50,50\n100,50,50", "absolute"),
        (GAS, "x,pressure,flux\n0,0,21\n100,0,21.5", "mass flow of about"),
        (CHANNEL, "x,depth,velocity\n0,2.1,0\n20,2,0", "absolute"),
        ({}, "x [mm],plus,minus\n0,1,0\n1,1,0", "numbers in mm are taken as they stand"),
        (CROSSED, "x,density,flux\n0,1,0\n1,1,0", "density is read as the first variable, q"),
    ],
)
def test_a_doubtful_table_is_kept_with_a_warning_that_survives_a_link(loaded, model, text, warning):
    opened = loaded(model, text)
    ((field, sentence),) = opened.warnings
    assert field == "initial.table"
    assert warning in sentence
    assert from_query(to_query(opened)).warnings == opened.warnings


def test_an_absolute_value_in_a_formula_is_doubted_too():
    assert "absolute" in dict(scenario(**GAS, u1="50 + sin(x)").warnings)["initial.u1"]
