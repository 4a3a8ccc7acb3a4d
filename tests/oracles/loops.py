"""Random closed loops with their true rates, and what a verdict may say of them.

python -m tests.oracles.loops [COUNT]
"""

import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

import solver
from tests.oracles import characteristics, collocation

DATA = ("sin(pi*x)", "cos(pi*x)", "sin(8*pi*x)", "sign(x - 0.4)", "exp(-100*(x - 0.3)^2)", "1")


def _linear(random, size):
    a, b, c, d = (size * random.normal(size=4)).round(2)
    return {"source_plus": f"{a}*Rp + {b}*Rm", "source_minus": f"{c}*Rp + {d}*Rm"}


def _arc(random, size):
    """Crossing times are eighths, for the oracle's shift register."""
    length, (plus, minus) = round(random.uniform(0.5, 2), 2), random.integers(3, 13, 2) / 8
    speeds = {"speed_plus": length / plus, "speed_minus": -length / minus}
    return {"length": length, **speeds, **_linear(random, size)}


def constant(random):
    model = {"name": "custom", **_arc(random, random.choice([0.2, 0.6, 1.5]))}
    if random.random() < 0.5:
        model["coupling"] = random.uniform(-0.4, 0.4, (2, 2)).round(2).tolist()
    return model


def varying(random):
    slope, wave, number = random.uniform(-0.5, 1), random.uniform(0, 0.5), random.integers(1, 7)
    sources = {key: f"({text})*(1 + sin({number}*x))" for key, text in _linear(random, 0.4).items()}
    speeds = {"speed_plus": f"1 + {slope:.2f}*x", "speed_minus": f"-1 + {wave:.2f}*cos(3*x)"}
    return {"name": "custom", **speeds, **sources}


def turning(random):
    exchange = f"{random.uniform(-0.6, 1.2):.2f}*(Rp - Rm)"
    return {"name": "custom", "source_plus": exchange, "source_minus": f"-({exchange})"}


def network(random):
    """Two or three arcs on a lossless junction at x = 0, controlled at their far ends."""
    n = random.integers(2, 4)
    shares = random.uniform(0.3, 1, n)
    coupling, actuation = np.zeros((2, 2 * n, 2 * n))
    coupling[:n, n:], actuation[n:, :n] = 2 * shares / shares.sum() - np.eye(n), np.eye(n)
    arcs = [_arc(random, 0.25) for _ in range(n)]
    return {
        "name": "network",
        "arcs": arcs,
        "coupling": coupling.tolist(),
        "actuation": actuation.tolist(),
    }


class Judged(NamedTuple):
    scenario: dict
    true_rate: float
    verdict: object
    linear: bool
    """Whether the loop is linear, its law included."""

    @property
    def fault(self):
        asked, outcome = self.scenario["control"]["rate"], self.verdict.outcome
        if outcome == "met" and self.true_rate < 0.9 * asked:
            return "met, but too slow"
        if outcome == "missed" and self.true_rate > 1.1 * asked:
            return "missed, but fast enough"
        if self.linear and self.true_rate < -1e-6 and "decays" in str(self.verdict):
            return "decays, but unstable"
        return "no remedy" if outcome == "undecided" and not self.verdict.remedy else None


def _nonlinear_rate(scenario):
    """Fitted to a long run on 256 cells. If the law has one gain for small states, the loop is in
    the end no faster than its linearization there."""
    model, control = scenario["model"], scenario["control"]
    long = scenario | {"grid": {"end_time": max(20, 4 / control["rate"])}}
    fitted = characteristics.summary(long, cells=256)["observed_rate"]
    if control["law"] in ("Q", "certified", "min-norm"):
        return fitted
    small = scenario | {"initial": {"plus": 1e-9, "minus": 0}, "grid": {"end_time": 0.1}}
    gain = characteristics.summary(small, cells=256)["mean_kappa"]
    theta = (
        model["strength"]
        * (model["source"] != "quadratic")
        * (-1 if model["effect"] == "damping" else 1)
    )
    linear = {"source_plus": f"{theta}*(Rp - Rm)", "source_minus": f"{theta}*(Rm - Rp)"}
    return min(fitted, collocation.true_rate(linear, gain))


def judged(seed):
    """Of every five loops, four are linear with a constant gain. The fifth is Kac-Goldstein with a
    gain or a source that depends on the state."""
    random = np.random.default_rng(seed)
    rate = float(random.choice([0.1, 0.3, 1, 2]))
    gain = float(random.choice([0, *random.uniform(-1, 1, 7).round(2)]))
    scenario = {
        "initial": {"plus": str(random.choice(DATA)), "minus": str(random.choice([*DATA, "0"]))},
        "grid": {"cells": int(random.choice([16, 32, 64]))},
    }
    if linear := seed % 5 < 4:
        model = (constant, varying, turning, network)[seed % 5](random)
        law = str(random.choice(["fixed-gain", "fixed-gain", "M", "fixed-weight"]))
        scenario["grid"]["end_time"] = float(random.choice([2, 10, 10]))
    else:
        source = str(random.choice(characteristics.SOURCES[1:]))
        effect = str(random.choice(["amplifying", "amplifying", "damping"]))
        model = {
            "source": source,
            "effect": effect,
            "strength": round(random.uniform(0.05, 0.3), 2),
        }
        law = str(random.choice([*characteristics.LAWS, "Q", "certified"]))
    control = {"law": law, "rate": rate, "weight": 2 * rate}
    scenario |= {
        "model": model,
        "control": control | ({"gain": gain} if law == "fixed-gain" else {}),
    }
    run = solver.simulate(solver.Scenario.from_dict(scenario))
    if linear:
        true = collocation.true_rate(model, run.series.kappa[0])
    else:
        true = _nonlinear_rate(scenario)
    return Judged(scenario, true, run.verdict(), linear)


def main(count):
    tally = Counter()
    for seed in range(count):
        loop = judged(seed)
        tally[loop.verdict.outcome, loop.verdict.basis] += 1
        if loop.fault:
            tally["wrong", loop.fault] += 1
            print(f"Loop {seed}: {loop.fault}; true rate {loop.true_rate:.4g}\n{loop.scenario}")
            print(loop.verdict, end="\n\n", flush=True)
    for (outcome, basis), number in sorted(tally.items()):
        print(f"{number:5} {outcome} ({basis})")
    return int(any(outcome == "wrong" for outcome, _ in tally))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 2000))
