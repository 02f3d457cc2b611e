"""Which findings to write: those with which the real filter does no worse on the log."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace

from sm_filters_ros.calibration.findings import Finding
from sm_filters_ros.calibration.rehearsal import Rehearsal, Showing
from sm_filters_ros.calibration.rewriting import write_findings
from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.scenario.editing import ScenarioText

REHEARSED = "it did not help the filter"
_WORTH_THE_RISK = 0.85  # of the filter's distance from the path


class Acceptance:
    """Findings are tried in groups, each on top of those that were taken."""

    def __init__(
        self, problem: Problem, text: ScenarioText, rehearsal: Rehearsal, findings: Sequence[Finding]
    ) -> None:
        self._problem, self._text, self._rehearsal = problem, text, rehearsal
        self._offered = {each.place: each for each in findings}
        self._taken = [each for each in findings if each.key == "rate" and not each.kept]
        # More samples in a round make it less noisy, so such a rate is tried with the noises.
        self._taken = [
            each for each in self._taken if each.value < max(each.before, 1 / problem.scenario.period)
        ]
        self.showing = self._showing_with(self._taken)
        self.notes: list[str] = []  # why any were turned down

    @property
    def findings(self) -> list[Finding]:
        """All that were offered. Those that were not taken say why."""
        taken = {each.place: each for each in self._taken}
        return [
            taken.get(place) or replace(each, kept=each.kept or REHEARSED)
            for place, each in self._offered.items()
        ]

    def settle(self, correction: float, drifting: Sequence[list[Finding]]) -> None:
        """The corrections change the readings by so much. `drifting` is some ways to add a `bias_drift`."""
        changes = [each for each in self._offered.values() if not each.kept and each not in self._taken]
        risky = [each for each in changes if self._is_risky(each)]
        changes = [each for each in changes if each not in risky]
        noises = [each for each in changes if each.key in ("noise", "rate")]
        plant = [each for each in changes if each.owner == "plant"]
        corrections = [each for each in changes if each not in (*noises, *plant)]
        if corrections and not self.showing.can_be_moved_by(correction):
            self._turn_down(changes, "the path moved further than they can explain")
            return
        if not self._take_first([corrections, changes]):
            return  # the deviations were measured about values that are not written
        self._take_first([noises + plant, noises, plant])
        is_bold = self._showing_with(self._taken + risky).distance < _WORTH_THE_RISK * self.showing.distance
        if not (is_bold and self._take_first([risky])):
            drifting = [[each for each in way if not self._is_risky(each)] for way in drifting]
        if drifting:
            self._offered |= {each.place: each for each in drifting[0] if each.place not in self._offered}
            self._take_first([[each for each in way if not each.kept] for way in drifting], is_honest=True)

    def _is_risky(self, finding: Finding) -> bool:
        """A smaller disturbance makes the filter doubt its wheels in any sharper turn than this log's."""
        return (
            finding.owner == "plant" and finding.value < finding.before and bool(self._problem.is_rate.any())
        )

    def _take_first(self, options: Sequence[list[Finding]], is_honest: bool = False) -> bool:
        """Takes the first that does no harm, and says whether there was one."""
        objections = []
        for option in options:
            taken = list({each.place: each for each in (*self._taken, *option)}.values())
            showing = self._showing_with(taken)
            objections.append(showing.objection(self.showing, is_honest))
            if not objections[-1]:
                self._taken, self.showing = taken, showing
                break
        places = {each.place for each in (option if not objections[-1] else ())}
        if refused := [each for each in options[0] if each.place not in places and each not in self._taken]:
            self._turn_down(refused, objections[0])
        return not objections[-1]

    def _turn_down(self, findings: Sequence[Finding], reason: str) -> None:
        keys = dict.fromkeys(f"`{each.key.partition('.')[0]}`" for each in findings)
        self.notes.append(f"with the new {', '.join(keys)}, {reason}. So the old values stay.")

    def _showing_with(self, findings: Sequence[Finding]) -> Showing:
        write_findings(self._problem, findings, trial := copy.deepcopy(self._text))
        return self._rehearsal.of(trial.scenario())
