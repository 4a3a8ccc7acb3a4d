import pytest

from solver.analysis.promise import promise
from tests.solver.shorthand import scenario, simulated


def test_the_papers_linear_source():
    assert promise(scenario()).rate == pytest.approx(2.38786, abs=5e-6)


@pytest.mark.parametrize("length", [1, 4])
def test_the_threshold_beyond_which_these_weights_certify_nothing(length):
    def promised(product):
        c = product / length
        return promise(
            scenario(name="custom", length=length, source_plus=f"-{c}*Rm", source_minus=f"-{c}*Rp")
        )

    assert promised(0.662742).rate > 0
    assert promised(0.662744).rate is None
    assert "only sufficient" in promised(0.662744).text


@pytest.mark.parametrize("name", ["gas-pipe", "open-channel", "gas-network"])
def test_the_kernel_can_keep_the_promise_and_no_more(name):
    best = promise(scenario(name=name)).rate
    under, over = (
        simulated(name=name, law="linearized", rate=f * best).summary for f in (0.999, 1.001)
    )
    assert (under.infeasible_share, over.infeasible_share) == (0, 1)
    assert over.promised_rate == pytest.approx(best, rel=1e-4)
