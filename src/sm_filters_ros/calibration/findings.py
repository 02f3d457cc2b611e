"""An estimate in the scenario's own terms: a value for each key, and whether the log supports it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sm_filters_ros.calibration.choice.drifts import Drifts
from sm_filters_ros.calibration.estimation import Estimate
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.scenario.scenario import Scenario

UNDETERMINED, UNSUPPORTED, STRAIGHT = "not determined", "no clear evidence", "the drive was straight"
DRIFT_SIZE, DRIFT_TIME = "bias_drift.size", "bias_drift.time"
_AS_IT_WAS, _MISPLACED = "as it was", "its anchor is misplaced"
_OTHER = 0.1  # of a declared rate or deviation, by which a new one must differ
_NOTHING = 1e-3  # of a declared deviation. What is below that was constant in this log.
_FAR_TOO_SMALL = 2.0
_AGREES = 3.0  # deviations
# Errors that come from the surroundings are partly shared, in ways that look like motion. So a log shows only
# part of them, and a drift's size is multiplied by this.
_UNSEEN = 1.5


@dataclass(frozen=True)
class Finding:
    owner: str  # a sensor, or "plant"
    key: str
    part: str  # the channel or the axis, if the owner has several
    before: float
    value: float
    error: float | None  # one standard deviation
    kept: str = ""  # why `before` stays, if it does
    channel: int = -1

    @property
    def written(self) -> float:
        return self.before if self.kept else self.value

    @property
    def place(self) -> tuple[str, str, str]:
        return self.owner, self.key, self.part


def findings_of(problem: Problem, estimate: Estimate, rates: Mapping[str, float]) -> list[Finding]:
    """With all errors taken for white noise."""
    findings: list[Finding] = []
    for i, sensor in enumerate(problem.scenario.sensors):
        for channel in np.flatnonzero(problem.sensors == i).tolist():
            findings += _of_channel(problem, estimate, channel)
        if estimate.supported[clock := problem.clocks[i]] and sensor.channels:
            before, error = sensor.request.source.time_offset, float(estimate.errors[clock])
            value = round(before + float(estimate.found.parameters[clock]), 3)
            findings.append(Finding(sensor.name, "time_offset", "", before, value, error))
        if rate := rates.get(sensor.name):
            kept = _AS_IT_WAS * (abs(rate / sensor.rate - 1) < _OTHER)
            findings.append(Finding(sensor.name, "rate", "", sensor.rate, float(f"{rate:.3g}"), None, kept))
    deviations = _of_deviations(problem, estimate, estimate.found, estimate.deviation_errors)
    return findings + (_widened(problem, deviations) if estimate.obstacle == "faulty" else deviations)


def _widened(problem: Problem, deviations: Sequence[Finding]) -> list[Finding]:
    """Where too few sensors fit, all that is known is that none is better than the best of them."""
    own = [each for each in deviations if each.key == "noise" and problem.is_distance[each.channel]]
    least = min((each.value for each in own), default=0.0)
    return [
        replace(each, value=least, kept="") if each in own and least > _FAR_TOO_SMALL * each.before else each
        for each in deviations
    ]


def drifts_of(problem: Problem, estimate: Estimate) -> list[list[Finding]]:
    """Ways to write the errors that persist, the best first. Each has the other deviations again.

    The unseen part of a drift is either slow, which leaves its quick part as measured. Or else every
    deviation grows alike, which leaves the filter's gains as they would be.
    """
    if not (drifts := estimate.drifts):
        return []
    if not drifts.are_mixed:
        return [_with_drifts(problem, estimate, drifts, drifts.fit.values)]
    measured = drifts.fit.values
    is_drift = np.isin(range(len(measured.deviations)), problem.drifts)
    slow = replace(
        measured,
        deviations=measured.deviations * np.where(is_drift, _UNSEEN, 1.0),
        drift_times=measured.drift_times * _UNSEEN**2,
    )
    alike = replace(measured, deviations=measured.deviations * _UNSEEN)
    return [_with_drifts(problem, estimate, drifts, values) for values in (slow, alike)]


def _with_drifts(problem: Problem, estimate: Estimate, drifts: Drifts, values: Values) -> list[Finding]:
    findings = _of_deviations(problem, estimate, values, drifts.fit.deviation_errors, as_a_whole=True)
    for i, channel in enumerate(problem.channels):
        if error := float(drifts.fit.deviation_errors[problem.drifts[i]]):
            size = float(values.deviations[problem.drifts[i]])
            time = float(values.drift_times[i])
            before = float(channel.drift_size), float(channel.drift_time) * bool(channel.drift_size)
            findings += [
                _finding(problem, i, DRIFT_SIZE, before[0], float(f"{size:.3g}"), size * error),
                _finding(problem, i, DRIFT_TIME, before[1], float(f"{time:.2g}"), time * drifts.time_error),
            ]
    return findings


def against_original(problem: Problem, findings: Sequence[Finding], original: Scenario) -> list[Finding]:
    """With the clocks and compasses that were mended before the fit, as changes to the user's values."""
    result = {each.place: each for each in findings}
    for was, mended in zip(original.sensors, problem.scenario.sensors, strict=True):
        pairs = {"time_offset": (was.request.source.time_offset, mended.request.source.time_offset)}
        if mended.channels and mended.channels[0].kind == "heading":
            pairs["bias"] = float(was.channels[0].bias), float(mended.channels[0].bias)
        for key, (before, value) in pairs.items():
            if before != value:
                found = result.get((was.name, key, ""), Finding(was.name, key, "", value, value, None))
                result[found.place] = replace(found, before=before, value=found.written, kept="")
    return list(result.values())


def _finding(
    problem: Problem, i: int, key: str, before: float, value: float, error: float, kept: str = ""
) -> Finding:
    part = problem.channels[i].name * bool((problem.sensors == problem.sensors[i]).sum() > 1)
    return Finding(problem.name_of(i), key, part, before, value, error, kept, i)


def _of_channel(problem: Problem, estimate: Estimate, i: int) -> Iterator[Finding]:
    channel, places = problem.channels[i], [each[i] for each in problem.place_of.values()]

    def parameter(key: str, index: int, origin: float = 0.0, sign: float = 1.0) -> Iterator[Finding]:
        if not (error := float(estimate.errors[index])):
            return
        before, value = (
            origin + sign * float(each[index]) for each in (problem.declared.parameters, estimate.suggested)
        )
        value = math.remainder(value, math.tau) if key == "bias" and problem.is_angle[i] else value
        reasons = {
            _MISPLACED: key != "height" and set(places) & set(estimate.misplaced),
            UNDETERMINED: not estimate.determined[index],
            UNSUPPORTED: not estimate.supported[index],
        }
        kept = next((reason for reason, holds in reasons.items() if holds), "")
        yield _finding(problem, i, key, float(f"{before:.12g}"), _rounded(value, error), error, kept)

    for key, place in zip(problem.place_of, places, strict=True):
        for axis, index in zip(problem.plant.axes, problem.places[place], strict=True) if place >= 0 else ():
            origin = float(problem.plant.origin[axis])
            yield from (replace(each, part=axis) for each in parameter(key, index, origin))
    if "height" in channel.keys and estimate.supported[problem.tag_height]:
        yield from parameter("height", problem.tag_height, float(channel.keys["height"][0]), -1.0)
    yield from parameter("bias", problem.biases[i])
    yield from parameter("scale", problem.scales[i])


def _of_deviations(
    problem: Problem, estimate: Estimate, values: Values, errors: Array, as_a_whole: bool = False
) -> list[Finding]:
    """`as_a_whole` keeps none for being as it was, since they replace others."""

    def deviation(index: int) -> tuple[float, float, float, str]:
        before, value = float(problem.declared.deviations[index]), float(values.deviations[index])
        error = value * float(errors[index])
        reasons = {
            UNDETERMINED: not estimate.is_determined(errors[index]) or value < _NOTHING * before,
            STRAIGHT: estimate.went_straight and index in problem.disturbances and value < before,
            _AS_IT_WAS: not as_a_whole and abs(value - before) < max(_AGREES * error, _OTHER * before),
        }
        return before, float(f"{value:.3g}"), error, next((each for each in reasons if reasons[each]), "")

    noises = [
        _finding(problem, i, "noise", *deviation(index))
        for i, index in enumerate(problem.noises.tolist())
        if errors[index]
    ]
    return [
        *noises,
        *(
            Finding("plant", key, "", *deviation(index))
            for key, index in zip(problem.motion.declared, problem.disturbances.tolist(), strict=True)
        ),
    ]


def _rounded(value: float, error: float) -> float:
    return round(value, 1 - math.floor(math.log10(error))) + 0.0
