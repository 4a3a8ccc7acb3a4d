from solver.analysis.resolution import Reruns, compare
from tests.solver.shorthand import STEP, simulated


def checked(**keys):
    return Reruns(simulated(**keys), lambda _: None).resolution()


def test_the_papers_run_is_resolved():
    result = checked()
    assert (result.cells, result.matters) == (64, False)


def test_a_small_shift_of_a_rate_near_zero_does_not_matter():
    assert not compare(*(simulated(law="Q", rate=0.1, cells=n) for n in (32, 128))).matters


def test_a_step_under_the_quadratic_source_is_not():
    keys = {"source": "quadratic", "rate": 0.1, **STEP}
    result = compare(simulated(**keys), simulated(cells=128, **keys))
    assert result.matters
    assert "1.5 times smaller" in result.text


def test_a_blow_up_is_compared_by_its_time():
    assert (
        "blows up at t = 0.9"
        in checked(source="quadratic", law="fixed-weight", weight=0.1, cells=64, **STEP).text
    )


def test_zero_data_need_no_warning():
    assert not checked(plus=0, minus=0).matters
