"""What is typed into the form: formulas, parameters, matrices and numbers."""

import pytest
from playwright.sync_api import expect

import solver
from solver import Scenario
from tests.browser.explore.driver import Explore


def shows(explore, wanted):
    explore.page.wait_for_url(lambda _: explore.scenario() == wanted)
    explore.reaches().assert_shows(wanted)


def test_a_formula_is_typeset_beside_its_field_with_its_warning(explore):
    page = explore.open("/?initial.plus=e^-2x&initial.minus=0").page
    reading = page.locator("#initial-plus-reading")
    expect(reading.locator('[data-mml-node="msup"]')).to_have_count(1)
    expect(reading).to_contain_text("is read as (e^-2)*x")
    expect(page.locator("#verdict-warnings")).to_contain_text("R⁺(0, x): e^-2x is read as")
    expect(page.locator("#initial-minus-reading")).to_be_hidden()
    page.fill("#initial-plus", r"where(x<.5 and x>0, \frac{|x|}{2}, floor(3x) erf(x))")
    expect(reading.locator('[data-mml-node="mfrac"]')).to_have_count(1)
    expect(reading.locator(".field-warning, [data-mjx-error]")).to_have_count(0)
    page.fill("#initial-plus", "sin(")
    expect(page.locator("#initial-plus-error")).to_contain_text("Expected")
    expect(reading).to_be_hidden()


def test_an_unknown_name_becomes_a_parameter_with_a_slider(explore):
    page = explore.open("/?model.source=0.1").page
    expect(page.locator("#named-parameters")).to_be_hidden()
    page.fill("#source-formula", "c*x/E")
    page.get_by_role("button", name="Make c a parameter").click()
    expect(page.locator("#parameter-c")).to_be_focused()
    page.get_by_role("button", name="Make E a parameter").click()
    page.fill("#parameter-E", "4,0")
    wanted = Scenario(model={"source": "c*x/E"}, parameters={"c": 1, "E": 4})
    shows(explore, wanted)
    expect(page.locator("#parameter-E-slider")).to_have_attribute("max", "10")
    page.locator("#parameter-c-slider").press("ArrowLeft")
    expect(page.locator("#parameter-c")).to_have_value("0.99")
    shows(explore, wanted.replace({"parameters.c": 0.99}))
    page.fill("#parameter-c", "much")
    expect(page.locator("#parameter-c-error")).to_contain_text("Must be a number")
    page.get_by_role("button", name="Remove the parameter c").click()
    expect(page.locator("#source-formula-error")).to_contain_text("Unknown name 'c'")


def test_the_sweep_varies_a_parameter(explore):
    page = explore.open("/?model.name=custom&model.speed_plus=c&parameters.c=1").page
    explore.tab("Sweep")
    page.select_option("#sweep-over", "c")
    expect(page.locator("#sweep-note")).to_contain_text("Left out: c = 0 (Speed λ⁺: must be")
    line = explore.traces("sweep-gain-graph")[0]
    assert line["x"] == pytest.approx([0.2 * k for k in range(1, 11)])
    wanted = explore.scenario().replace({"parameters.c": 0.4})
    assert line["y"][1] == solver.simulate(wanted).summary.mean_kappa
    explore.click_at("sweep-gain-graph", 0.4, line["y"][1])
    explore.runs("parameters.c=0.4")
    expect(page.locator("#parameter-c-slider")).to_have_value("0.4")
    assert explore.traces("sweep-gain-graph")[0] == line


def test_a_matrix_is_a_grid_of_boxes(explore):
    page = explore.open(
        "/?model.name=physical&model.variables=p,q&model.matrix=[[0,1],[4+x,0]]"
    ).page
    expect(page.locator("#model-variables")).to_have_value("p, q")
    box = page.get_by_label("Matrix A(x), row 2, column 1")
    expect(box).to_have_value("4+x")
    wanted = explore.scenario().replace({"model.matrix": [[0, 1], ["max(x, 2)", 0]]})
    box.fill("max(x, 2)")
    page.get_by_label("Coupling, row 1, column 2").fill("0,25")
    shows(explore, wanted.replace({"model.coupling": [[0, 0.25], [0, 0]]}))
    box.fill("2 +")
    expect(page.locator("#model-matrix-error")).to_contain_text("Row 2, column 1: expected")
    page.fill("#model-matrix", '[["0", "1"], ["9", "0"]]')
    expect(box).to_have_value("9")


def test_a_matrix_of_another_shape_stays_as_text(explore):
    page = explore.open("/?model.name=custom&model.coupling=[[0,1,2]]", "error").page
    expect(page.locator("#model-coupling")).to_have_value("[[0,1,2]]")
    expect(page.locator("#model-coupling-1")).to_be_hidden()
    page.fill("#model-coupling", "0 0.1; 0 0")
    expect(page.locator("#model-coupling-2")).to_have_value("0.1")
    expect(page.locator("#model-coupling-2")).to_be_visible()


def test_numbers_take_a_comma_and_messages_the_label_and_the_real_range(explore):
    page = explore.open("/?fbclid=a&control.law=Q#_=_").page
    page.fill("#rate", "0,5")
    page.fill("#cfl", "0,4")
    shows(explore, Scenario(control={"law": "Q", "rate": 0.5}, grid={"cfl": 0.4}))
    for text, message in (("-1", "must be at least 0, not -1"), ("1e30", "must be at most 3e+05")):
        page.fill("#rate", text)
        expect(explore.verdict).to_contain_text(f"Decay rate μ: {message}")


def test_each_model_remembers_its_values(explore):
    page = explore.open("/?model.name=custom&model.speed_plus=c&parameters.c=2&grid.cells=16").page
    first = explore.scenario()
    page.get_by_label("Coupling, row 1, column 2").fill("unfinished")
    explore.reaches("error").choose("model", "Gas pipe")
    shows(explore, Scenario(model={"name": "gas-pipe"}))
    explore.law("Q")
    explore.choose("model", "Custom system")
    expect(page.get_by_label("Coupling, row 1, column 2")).to_have_value("unfinished")
    expect(page.locator("#parameter-c")).to_have_value("2")
    page.get_by_label("Coupling, row 1, column 2").fill("0")
    shows(explore, first.replace({"control.law": "Q"}))


def test_an_upload_is_converted_and_its_warning_stands_beside_it(explore):
    page = explore.open("/?model.name=gas-pipe").page
    table = b"x [m],pressure [kPa],mass flow\n0,4000,0\n100000,4000,0\n"
    explore.upload(lambda: page.get_by_title("Upload a table").click(), "p.csv", table)
    expect(page.locator("#initial-reading")).to_contain_text("pressure of about 40 bar")
    assert explore.runs("initial.table").scenario().initial.table.x == (0, 100)


def test_a_phone_gets_its_number_pad_and_a_button_for_the_sign(new_page):
    phone = new_page(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    explore = Explore(phone).open("/?control.law=fixed-gain")
    for control, mode in (("rate", "decimal"), ("model-length", "decimal"), ("cells", "numeric")):
        expect(phone.locator(f"#{control}")).to_have_attribute("inputmode", mode)
    phone.locator("#gain-field").get_by_label("Change the sign").tap()
    assert explore.runs("gain=-0.5").scenario().control.gain == -0.5
