"""From a result to its verdict: the proof first, then the spectrum, then the simulation."""

from functools import cached_property, partial

import numpy as np

from solver.analysis.cycles import why_no_lyapunov_function
from solver.analysis.features import Unresolved, unresolved_coefficient, unresolved_data
from solver.analysis.promise import ONLY_SUFFICIENT
from solver.analysis.resolution import AFFORDABLE_SECONDS, CHEAP_SECONDS, Reruns
from solver.analysis.signals import unresolved_disturbance
from solver.analysis.validity import range_warning
from solver.analysis.verdict import exact, wording
from solver.analysis.verdict.disturbed import undisturbed_scenario, with_disturbance
from solver.analysis.verdict.finding import Basis, Finding, Remedy, Verdict, more_cells, undecided
from solver.analysis.verdict.simulated import UNCHECKED, by_simulation
from solver.engine.result import Result
from solver.engine.simulation import OnProgress, solve
from solver.loop import is_disturbed
from solver.loop.plant import why_no_linearization
from solver.scenario import Scenario

_KEEP = Remedy("", {})


class Judge:
    """Judges one result. Each part is computed when it is first needed."""

    def __init__(
        self,
        result: Result,
        on_progress: OnProgress = lambda _: None,
        seconds: float = AFFORDABLE_SECONDS,
        undisturbed: bool = False,
    ) -> None:
        """`on_progress` may raise to stop the work, and no rerun is to take more than `seconds`.

        `undisturbed` is for a result that was computed without its disturbances and noise.
        """
        self.reruns = Reruns(result, on_progress, seconds, undisturbed)
        self.result = result.last_phase()
        self.scenario = self.result.scenario
        self._disturbed = not undisturbed and is_disturbed(self.scenario)

    @cached_property
    def finding(self) -> Finding:
        """The outcome, without the work that only adds sentences."""
        if self.result.status == "running":
            return undecided("the run has not ended", "", None)
        finding = self._with_disturbance() if self._disturbed else self._of_the_loop()
        changed_later = any(event.changes for event in self.reruns.run.scenario.events)
        if changed_later and any(
            key.startswith("control") for key in (finding.remedy or _KEEP).changes
        ):
            return finding._replace(remedy=None)
        return finding

    def _with_disturbance(self) -> Finding:
        result, on_progress = self.result, self.reruns.on_progress
        if result.external:
            note = "A controller in Python is not called again, so run it without the disturbance."
            return undecided("it is not known whether the loop is stable", note, None)._replace(
                opening="Undecided"
            )
        alone = solve(undisturbed_scenario(result), on_progress, undisturbed=True)
        loop = Judge(alone, on_progress, self.reruns.seconds, undisturbed=True).finding
        if loop.basis == "proof":  # no proof covers a disturbed run
            true = exact.true_rate(alone, exact.gain_at_rest(alone))
            loop = exact.by_spectrum(alone, true) if true and true.complete else loop
        return with_disturbance(self.reruns, loop)

    def _of_the_loop(self) -> Finding:
        result, system = self.result, self.scenario.system
        if self.is_proved:
            return exact.proved(result)
        if not self._coefficient and (settling := exact.settles_in_finite_time(result)):
            return settling
        true = exact.true_rate(result, exact.gain_at_rest(result))
        by_spectrum = true and exact.by_spectrum(result, true, resolved=not self._coefficient)
        if by_spectrum and by_spectrum.outcome == "missed":
            return by_spectrum
        if self._coefficient:
            return _unresolved(
                "the coefficients", self._coefficient, "spectrum" if true else "simulation"
            )
        if by_spectrum and true and true.complete and (system.is_linear or self._at_rest):
            return by_spectrum
        if self._data:
            return _unresolved("the initial data", self._data, "simulation")
        if self._at_rest:
            data = {
                f"initial.{key}": text
                for key, text in self.scenario.model.default_initial().items()
            }
            return undecided("nothing moves", "", Remedy("Use the model's initial data", data))
        return by_simulation(self.reruns, true)

    @cached_property
    def is_proved(self) -> bool:
        """Whether the outcome is known at once, with no rerun and no spectrum."""
        lasts = self.scenario.system.is_linear and exact.guarantee_lasts(self.result)
        return lasts and not self._coefficient

    def verdict(self, check_grid: bool = True) -> Verdict:
        """Without `check_grid`, a finer grid is run only if the outcome depends on it."""
        result, finding = self.result, self.finding
        if result.status == "running":
            return Verdict(
                finding.outcome, finding.basis, wording.headline(result, finding), [], [], None
            )
        zero = "The initial deviation is zero, and stays zero." if self._at_rest else None
        advice, remedy = self._advice(finding)
        remedy = None if self.reruns.run.control != self.reruns.run.scenario.control else remedy
        since = f"This is of the time from {wording.time_text(result, result.since)} on."
        notes = [
            since if result.since else None,
            zero,
            *finding.notes,
            wording.ending(result),
            None if self._disturbed else wording.infeasibility(result),
            advice,
        ]
        warnings = [
            *(f"{field}: {sentence}" for field, sentence in self.scenario.warnings),
            *(found.warning for found in (self._coefficient, self._data) if found),
            unresolved_disturbance(self.scenario) if self._disturbed else None,
            *_late_events(self.reruns.run.scenario),
            self._corner(),
            range_warning(self.reruns.run),
            *(finding.warnings or [self._grid_warning(finding) if check_grid else None]),
        ]
        headline = wording.headline(result, finding)
        kept = [[text for text in texts if text] for texts in (notes, warnings)]
        return Verdict(
            finding.outcome, finding.basis, headline, kept[0], kept[1], finding.remedy or remedy
        )

    @cached_property
    def _peak(self) -> float:
        return float(np.abs([self.result.field.plus[0], self.result.field.minus[0]]).max())

    @cached_property
    def _coefficient(self) -> Unresolved | None:
        peak = max(self._peak, 1e-8) if self._peak else 1.0
        return unresolved_coefficient(self.scenario.system, self.scenario.grid.cells, peak)

    @cached_property
    def _data(self) -> Unresolved | None:
        return unresolved_data(self.reruns.run.scenario)

    @property
    def _at_rest(self) -> bool:
        return not (self._peak or self._data or self._disturbed or self.result.series.norm2.any())

    def _corner(self) -> str | None:
        if (reason := why_no_linearization(self.scenario.system)) is None:
            return None
        if self.result.law.linearizes:
            return f"{reason} This law uses the slopes on one side only, so it promises nothing."
        return f"{reason} Data of another sign or shape may behave differently."

    def _advice(self, finding: Finding) -> tuple[str | None, Remedy | None]:
        """What else there is to do where the law's own test has failed."""
        summary = self.result.summary
        if not summary.infeasible_share or self.result.law.keys or self._disturbed:
            return None, None
        if not self.result.law.table.possible and (
            reason := why_no_lyapunov_function(self.scenario.system)
        ):
            return reason, None
        pause = partial(self.reruns.on_progress, 0.0)
        better = self.scenario.system.is_linear and exact.better_gain(self.result, pause)
        return better or (ONLY_SUFFICIENT if finding.outcome == "met" else None, None)

    def _grid_warning(self, finding: Finding) -> str | None:
        """Whether the graphs can be trusted, which a proof or a spectrum does not say."""
        if self._coefficient or self._data or self._at_rest or finding.outcome == "undecided":
            return None
        if finding.basis != "simulation" and not (cost := self.reruns.cost(2)) < CHEAP_SECONDS:
            return None if cost < self.reruns.seconds else UNCHECKED
        moved = self.reruns.resolution()
        return moved.text if moved and moved.matters else None


def _late_events(scenario: Scenario) -> list[str]:
    late = sum((event.time or 0) >= scenario.grid.end_time for event in scenario.events)
    counted = "One event comes" if late == 1 else f"{late} events come"
    return [f"{counted} at or after the end time, and so never."] if late else []


def _unresolved(what: str, found: Unresolved, basis: Basis) -> Finding:
    remedy = more_cells(found.cells) if found.cells else None
    note = "" if remedy else "No grid has enough cells: make the feature wider."
    return undecided(f"the grid does not resolve {what}", note, remedy, basis)
