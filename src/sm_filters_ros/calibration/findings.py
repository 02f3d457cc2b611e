"""An estimate in the scenario's own terms: a value for each key, and sentences for what was left alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sm_filters_ros.calibration.estimation import Estimate
from sm_filters_ros.calibration.priors import fits_no_path
from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.core.errors import listed

_OTHER_RATE = 0.1  # of the declared one
_FAR_FOR_A_SURVEY = 1.5  # m
# Errors that come from the surroundings are partly shared, in ways that look like motion, so no log shows all
# of them. A drift's size is multiplied by this, and its time by the square, which leaves its quick part as
# measured.
_UNSEEN = 1.5
_AGREES = 3.0  # deviations
_UNDETERMINED, _NO_BETTER, _AS_IT_WAS = "not determined", "no better", "as it was"
_MISPLACED = "its anchor is misplaced"
_DRIVES = {
    "bias": "Drive all over the site, and close by each anchor. A lone GNSS needs --truth.",
    "scale": "Drive both near and far, at several speeds, and turn both ways.",
    "anchor": "Drive all over the site, close by each anchor, and for their heights at several heights.",
    "noise": "Record for longer, or add a sensor that reads the same thing.",
    "slip": "Drive for longer among the anchors.",
}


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


def findings_of(problem: Problem, estimate: Estimate, rates: Mapping[str, float]) -> list[Finding]:
    findings: list[Finding] = []
    for i, sensor in enumerate(problem.scenario.sensors):
        for channel in np.flatnonzero(problem.sensors == i).tolist():
            findings += _of_channel(problem, estimate, channel, len(sensor.channels) > 1)
        if rate := rates.get(sensor.name):
            kept = _AS_IT_WAS * (abs(rate / sensor.rate - 1) < _OTHER_RATE)
            findings.append(Finding(sensor.name, "rate", "", sensor.rate, float(f"{rate:.3g}"), None, kept))
    for key, index in zip(problem.motion.declared, problem.disturbances.tolist(), strict=True):
        findings.append(Finding("plant", key, "", *_deviation(problem, estimate, index)))
    return [
        replace(each, kept=_AS_IT_WAS)
        if each.kept == _NO_BETTER and abs(each.value - each.before) <= _AGREES * (each.error or 0)
        else each
        for each in findings
    ]


def _of_channel(problem: Problem, estimate: Estimate, i: int, named: bool) -> Iterator[Finding]:
    channel, owner = problem.channels[i], problem.name_of(i)
    part, places = channel.name * named, [each[i] for each in problem.place_of.values()]
    blundered = bool(set(places) & set(estimate.misplaced))

    def parameter(index: int, origin: float = 0.0) -> tuple[float, float, float, str]:
        before, value = (
            float(each.parameters[index]) + origin for each in (problem.declared, estimate.found)
        )
        error = float(estimate.errors[index])
        kept = (
            _MISPLACED
            if blundered
            else _UNDETERMINED
            if not estimate.determined[index]
            else _NO_BETTER * (not estimate.helps[0])
        )
        return float(f"{before:.12g}"), _rounded(value, error), error, kept

    for key, place in zip(problem.place_of, places, strict=True):
        for axis, index in zip(problem.plant.axes, problem.places[place], strict=True) if place >= 0 else ():
            if estimate.errors[index]:
                yield Finding(owner, key, axis, *parameter(index, float(problem.plant.origin[axis])), i)
    if estimate.errors[problem.biases[i]]:
        yield Finding(owner, "bias", part, *parameter(problem.biases[i]), i)
    if estimate.errors[problem.scales[i]]:
        before, value, error, kept = parameter(problem.scales[i])
        yield Finding(owner, "scale", part, before, value, error, _AS_IT_WAS if value == before else kept, i)
    if estimate.deviation_errors[problem.noises[i]]:
        yield Finding(owner, "noise", part, *_deviation(problem, estimate, problem.noises[i]), i)
    if estimate.deviation_errors[problem.drifts[i]]:
        margin = _UNSEEN if estimate.drifts_are_mixed else 1.0
        size = Finding(
            owner, "bias_drift.size", part, *_deviation(problem, estimate, problem.drifts[i], margin), i
        )
        yield size
        time = float(estimate.found.drift_times[i]) * margin**2
        before = float(channel.drift_time) * bool(channel.drift_size)
        yield Finding(
            owner,
            "bias_drift.time",
            part,
            before,
            float(f"{time:.2g}"),
            time * estimate.time_error,
            size.kept,
            i,
        )


def _deviation(
    problem: Problem, estimate: Estimate, index: int, margin: float = 1.0
) -> tuple[float, float, float | None, str]:
    before = float(problem.declared.deviations[index])
    value = margin * float(estimate.found.deviations[index])
    kept = (
        _UNDETERMINED if not estimate.deviations_determined[index] else _NO_BETTER * (not estimate.helps[1])
    )
    return before, float(f"{value:.3g}"), value * float(estimate.deviation_errors[index]) or None, kept


def _rounded(value: float, error: float) -> float:
    return round(value, 1 - math.floor(math.log10(error))) + 0.0


def blunders_of(problem: Problem, estimate: Estimate, survey: bool) -> Iterator[str]:
    theta = estimate.found.parameters
    origin = np.array([float(problem.plant.origin[axis]) for axis in problem.plant.axes])
    for place, own in enumerate(problem.places):
        distance = float(np.linalg.norm((theta - problem.declared.parameters)[own]))
        if place in estimate.misplaced or (survey and distance > _FAR_FOR_A_SURVEY):
            users = np.flatnonzero(np.any([each == place for each in problem.place_of.values()], axis=0))
            where = ", ".join(f"{each:.2f}" for each in theta[own] + origin)
            fix = "" if survey else " Measure it again, or let --survey move it."
            names = listed(map(problem.name_of, users.tolist()))
            yield (
                f"the anchor of {names} is {distance:.2f} m from where it is said to be, at about "
                f"[{where}].{fix}"
            )
    for sensor in estimate.late:
        offset, error = theta[problem.clocks[sensor]], estimate.errors[problem.clocks[sensor]]
        yield (
            f"the clock of {problem.scenario.nodes[sensor]} has an offset: "
            f"its stamps are {abs(offset):.3f} s "
            f"{'early' if offset > 0 else 'late'}, give or take {error:.3f}. Mend that in its driver."
        )
    for i in np.flatnonzero(fits_no_path(problem, estimate.found)).tolist():
        noise = estimate.found.deviations[problem.noises[i]]
        yield f"{problem.name_of(i)} fits no path: its noise is {noise:.2g}. Check its source and its driver."


def limits_of(estimate: Estimate, findings: Sequence[Finding]) -> Iterator[str]:
    """What was left alone, and the drive that would determine it."""
    if estimate.obstacle == "still":
        yield (
            "the vehicle stood still, so biases and anchors cannot be told from its position. "
            f"{_DRIVES['bias']}"
        )
    elif estimate.obstacle == "afar":
        yield (
            "the anchors stand in a cluster, far from the vehicle, so their errors cannot be told "
            "from its motion. "
            "Drive among them, spread them out, or give --truth."
        )
    elif estimate.obstacle == "rough":
        yield (
            "several anchors are misplaced, and biases would only hide that. Use --survey. "
            "With --truth, first check that its origin and axes are the anchors'."
        )
    for key, advice in _DRIVES.items() if not estimate.obstacle else ():
        if names := dict.fromkeys(
            each.owner for each in findings if each.key == key and each.kept == _UNDETERMINED
        ):
            yield f"the log does not determine the `{key}` of {listed(names)}. {advice}"
    if estimate.drifts_are_mixed and estimate.helps[1]:
        yield (
            "errors persist on several time scales. Part of such an error looks like motion, so its size "
            f"is taken as {_UNSEEN:g} times what the log shows."
        )
    if keys := dict.fromkeys(
        f"`{each.key.partition('.')[0]}`" for each in findings if each.kept == _NO_BETTER
    ):
        yield (
            f"the new {', '.join(keys)} did no better on the part that was left out of the fit, so the "
            "old stay."
        )
