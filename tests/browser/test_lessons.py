"""The lessons as a student goes through them, and a teacher's own."""

from playwright.sync_api import expect

import solver
from layouts.lessons.library import BUILT_IN, SETTING, read_lesson
from tests.browser.explore.driver import Explore
from tests.browser.explore.test_accessibility import serious_violations
from tests.serving import serve

LESSONS = [read_lesson(path) for path in sorted(BUILT_IN.glob("*.toml"))]
ENDS_AT = """end => document.querySelector('#decay-graph .js-plotly-plot')
  ?._fullData?.[0]?.y?.at(-1) === end"""


def shows(page, scenario):
    run = solver.simulate(scenario)
    page.wait_for_function(ENDS_AT, arg=float(run.series.norm2[-1]))
    Explore(page).reaches(run.status)


def test_each_lesson_asks_runs_and_explains(new_page):
    page = new_page(reduced_motion="reduce")
    page.goto("/lessons")
    explanation = page.locator("#lesson-explanation")
    for lesson in LESSONS:
        expect(page.get_by_role("heading", level=1)).to_have_text(lesson.title)
        expect(page.locator("#lesson-start .trace").first).to_be_attached()
        expect(explanation).to_be_hidden()
        expect(page.locator("#verdict")).to_be_hidden()
        page.locator(".choice").first.click()
        page.get_by_role("button", name=lesson.runs[0].button).click()
        shows(page, lesson.runs[0].scenario)
        expect(explanation).to_contain_text(
            "predicted it" if lesson.answer == 1 else "Not this time"
        )
        expect(explanation).to_contain_text(lesson.explanation[-1])
        if lesson is not LESSONS[-1]:
            page.get_by_role("link", name="Next:").click()


def test_further_runs_by_keyboard(new_page):
    page = new_page(reduced_motion="reduce")
    page.goto("/lessons?lesson=4-m-against-q")
    page.locator(".choice").last.focus()
    for key in ("Space", "Tab", "Enter"):
        page.keyboard.press(key)
    shows(page, LESSONS[3].runs[0].scenario)
    expect(page.locator("#lesson-explanation")).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#decay-graph .legend")).to_contain_text("min-norm", ignore_case=True)
    assert serious_violations(page) == []


def test_a_teachers_own_lesson_stays_text_and_a_broken_one_says_why(new_page, tmp_path):
    markup = "<b>bold</b> **stars** $x$"
    text = f'title = "{markup}"\nquestion = "{markup}"\nexplanation = "Because."\n[[runs]]\n'
    (tmp_path / "own & good.toml").write_text(text)
    (tmp_path / "own.toml").write_text(text + "scenario.control.rate = -1")
    with serve(**{SETTING: tmp_path}) as url:
        page = new_page(base_url=url, reduced_motion="reduce")
        page.goto("/lessons?lesson=absent")
        expect(page.get_by_role("heading", level=1)).to_have_text("There is no such lesson")
        page.get_by_role("link", name="own.toml (broken)").click()
        expect(page.get_by_role("alert")).to_contain_text("own.toml: runs[1].scenario.control.rate")
        page.get_by_role("link", name=markup).click()
        expect(page.locator("#lesson-question")).to_have_text(markup)
        page.get_by_role("button", name="Run it").click()
        shows(page, solver.Scenario())
        expect(page.get_by_text("Because.")).to_be_visible()
        page.context.close()
