"""What is physically likely before the log is seen. It is centred on the scenario's values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from scipy import sparse

from sm_filters_ros.calibration.smoother.fit import Prior
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.sensors.catalogue import KINDS
from sm_filters_ros.sensors.variables import SPEED

# Deviations of the part that the sensors of a kind have in common, and of each one's own.
_BIASES = {
    "range": (0.5, 0.08),
    "range_difference": (0.0, 0.11),
    "bearing": (0.1, 0.03),
    "heading": (0.0, 2.0),
}
_BIAS_IN_NOISES, _LEAST_BIAS = 5.0, 0.1  # for any other kind
_RADIO_SCALES, _OTHER_SCALES = (0.03, 0.01), (0.0, 0.15)
_SURVEYED_BIAS = 0.05  # m. A survey can hardly tell an anchor's own bias from its distance.
_SURVEYED, _ASTRAY, _TAG_HEIGHT = 0.5, 5.0, 1.0  # m
_CLOCK_SEC = 1.0
_ANY, _DRIFT_ALIKE = 2.0, 0.3  # of a deviation's logarithm


class Level(IntEnum):
    """From the simplest explanation to the most far-fetched."""

    COMMON_BIAS = 0
    OWN_BIAS = 1
    HEIGHT = 2
    COMMON_SCALE = 3
    OWN_SCALE = 4
    CLOCK = 5
    ANCHOR = 6


@dataclass(frozen=True)
class Rung:
    """Some parameters that a model may free: each on its own, or all as one."""

    level: Level
    parameters: tuple[int, ...]
    deviation: float
    as_one: bool = False
    needs: Rung | None = field(default=None, compare=False)  # a simpler one that comes with it

    @property
    def unknowns(self) -> int:
        return 1 if self.as_one else len(self.parameters)

    def basis(self, size: int, dispersion: float = 1.0) -> sparse.csr_matrix:
        """The parameters' change for each standard normal unknown.

        A prior that is `dispersion` times narrower weighs as if the readings were that many times fewer.
        """
        count = len(self.parameters)
        entries = np.full(count, self.deviation / dispersion**0.5)
        columns = np.arange(count) % self.unknowns
        return sparse.csr_matrix((entries, (self.parameters, columns)), shape=(size, self.unknowns))


def rungs_of(problem: Problem, segments: Sequence[Segment], survey: bool, has_truth: bool) -> list[Rung]:
    """All that this scenario may have, but for a survey's anchors."""
    rungs = [*_biases(problem, segments), *_clocks(problem, has_truth)]
    if has_truth or not survey:  # a survey takes its size from the ranges
        rungs += _scales(problem)
    if problem.has_ceiling:
        rungs.append(Rung(Level.HEIGHT, (problem.tag_height,), _TAG_HEIGHT))
    if not survey:
        rungs += [Rung(Level.ANCHOR, tuple(own), _ASTRAY) for own in problem.places.tolist()]
    return rungs


def survey_rungs(problem: Problem) -> list[Rung]:
    """What a survey frees whatever the log says."""
    rungs = [Rung(Level.COMMON_BIAS, tuple(problem.places.ravel().tolist()), _SURVEYED)]
    if biases := tuple(problem.biases[problem.is_range].tolist()):
        common = Rung(Level.COMMON_BIAS, biases, _BIASES["range"][0], as_one=True)
        rungs += [common, Rung(Level.OWN_BIAS, biases, _SURVEYED_BIAS)]
    return rungs


def common_bias_prior(problem: Problem) -> Prior:
    """Only what all ranges share, which bends a path most."""
    deviations = np.zeros(len(problem.declared.parameters))
    deviations[problem.biases[problem.is_range]] = _BIASES["range"][0]
    return Prior(problem.declared.parameters, np.outer(deviations, deviations))


def _common_and_own(level: Level, parameters: Integers, common: float, own: float) -> Iterator[Rung]:
    which = tuple(parameters.tolist())
    if len(which) == 1:
        yield Rung(level, which, float(np.hypot(common, own)))
    elif which:
        shared = Rung(level, which, common, as_one=True) if common else None
        yield from [shared] if shared else []
        yield Rung(Level(level + 1), which, own, needs=shared)


def _biases(problem: Problem, segments: Sequence[Segment]) -> Iterator[Rung]:
    for family in problem.families():
        channel = problem.channels[family[0]]
        if problem.plant.heading and channel.name == SPEED:  # wheels that read exactly 0 at rest have none
            at_rest = np.concatenate([each.channels[each.values == 0] for each in segments])
            family = np.setdiff1d(family, at_rest)
        noises = problem.declared.deviations[problem.noises[family]] + problem.disturbed[family] ** 0.5
        usual = (0.0, max(_BIAS_IN_NOISES * noises.max(initial=0.0), _LEAST_BIAS * bool(problem.axes)))
        yield from _common_and_own(
            Level.COMMON_BIAS, problem.biases[family], *_BIASES.get(channel.section, usual)
        )


def _scales(problem: Problem) -> Iterator[Rung]:
    for family in problem.families():
        section = problem.channels[family[0]].section
        if section in KINDS and "scale" in KINDS[section].keys:
            deviations = _RADIO_SCALES if problem.is_range[family[0]] else _OTHER_SCALES
            yield from _common_and_own(Level.COMMON_SCALE, problem.scales[family], *deviations)


def _clocks(problem: Problem, has_truth: bool) -> Iterator[Rung]:
    """A rate's reading has no slope in time. So its clock is found by moving those of all the others."""
    timed = np.unique(problem.sensors[problem.sees_position | problem.is_angle | (not problem.axes)])
    clocks = tuple(problem.clocks[timed].tolist())
    if len(clocks) > 1:
        yield from (Rung(Level.CLOCK, (each,), _CLOCK_SEC) for each in clocks)
    if clocks and (has_truth or len(clocks) < len(set(problem.sensors))):
        yield Rung(Level.CLOCK, clocks, _CLOCK_SEC, as_one=True)


def can_drift(problem: Problem) -> Mask:
    """A rate's drift cannot be told from slip, or is too slow for a segment to show."""
    return (problem.sees_position | (not problem.axes)) & (problem.disturbed == 0)


def deviation_prior(problem: Problem, centre: Values, drifts: Mask | bool, moves: bool) -> Prior:
    """Of the logarithms. `drifts` are the channels whose drift is fitted."""
    logs: Array = np.log(np.maximum(centre.deviations, 1e-300))
    covariance = np.zeros((len(logs),) * 2)
    noisy = (problem.disturbed == 0) & (centre.deviations[problem.noises] > 0)
    free = np.append(problem.noises[noisy], problem.disturbances[: None if moves else 0])
    covariance[free, free] = _ANY**2
    for family in problem.families():
        own = problem.drifts[family[(drifts & noisy)[family]]]
        covariance[np.ix_(own, own)] = _ANY**2 + _DRIFT_ALIKE**2 * np.eye(len(own))
    return Prior(logs, covariance)
