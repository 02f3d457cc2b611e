"""What a calibration says in sentences: the blunders that a fit has found, and what the log cannot show."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from sm_filters_ros.calibration.estimation import Estimate
from sm_filters_ros.calibration.findings import STRAIGHT, UNDETERMINED, Finding
from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.core.errors import listed

_FAR_FOR_A_SURVEY = 1.5  # m
_SMOOTHED_SEC = 0.3  # by which a sound driver's smoothing, or a command's effect, may shift a rate
_DRIVES = {
    "bias": "Drive all over the site, and close by each anchor. A lone GNSS needs --truth.",
    "scale": "Drive both near and far, at several speeds, and turn both ways.",
    "anchor": "Drive all over the site, close by each anchor, and for their heights at several heights.",
    "noise": "Record for longer, or add a sensor that reads the same thing.",
    "slip": "Drive for longer among the anchors.",
}
_OBSTACLES = {
    "still": "the vehicle stood still, so biases and anchors cannot be told from its position. "
    + _DRIVES["bias"],
    "afar": "the anchors stand in a cluster, far from the vehicle, so their errors cannot be told from its "
    "motion. Drive among them, spread them out, or give --truth.",
    "unchecked": "too few anchors were heard for them to check each other. Add one, or give --truth.",
    "faulty": "too few sensors fit well for them to check each other. Drive where all have a line of sight.",
    "rough": "several anchors are misplaced, and biases would only hide that. Use --survey. "
    "With --truth, first check that its origin and axes are the anchors'.",
}


def faulty_sensors(problem: Problem, estimate: Estimate, survey: bool) -> Iterator[str]:
    theta = estimate.found.parameters
    origin = np.array([float(problem.plant.origin[axis]) for axis in problem.plant.axes])
    for place, own in enumerate(problem.places):
        distance = float(np.linalg.norm((theta - problem.declared.parameters)[own]))
        if place in estimate.misplaced or (survey and distance > _FAR_FOR_A_SURVEY):
            names = listed(map(problem.name_of, np.flatnonzero(problem.users_of(place)).tolist()))
            where = ", ".join(f"{each:.2f}" for each in theta[own] + origin)
            fix = "" if survey else " Measure it again, or let --survey move it."
            yield (
                f"the anchor of {names} is {distance:.2f} m from where it is said to be, at about "
                f"[{where}].{fix}"
            )
    for i in np.flatnonzero(estimate.never_fit).tolist():
        yield f"{problem.name_of(i)} fits no path. Check its source and its driver."


def late_clocks(problem: Problem, findings: Sequence[Finding]) -> Iterator[str]:
    locating = set(map(problem.name_of, np.flatnonzero(problem.sees_position).tolist()))
    for each in findings:
        change = each.written - each.before
        if each.key == "time_offset" and abs(change) > _SMOOTHED_SEC * (each.owner not in locating):
            yield (
                f"the clock of {each.owner} has an offset: its stamps are {abs(change):.3f} s "
                f"{'early' if change > 0 else 'late'}. The new scenario's `time_offset` allows for that."
            )


def limits_of(problem: Problem, estimate: Estimate, findings: Sequence[Finding]) -> Iterator[str]:
    """What was left alone, and the drive that would determine it."""
    if estimate.obstacle:
        yield _OBSTACLES[estimate.obstacle]
    if names := dict.fromkeys(
        map(problem.name_of, np.flatnonzero(estimate.fit_badly & ~estimate.never_fit).tolist())
    ):
        yield f"the readings of {listed(names)} fit badly."
    for key, advice in _DRIVES.items() if not estimate.obstacle else ():
        if names := dict.fromkeys(
            each.owner for each in findings if each.key == key and each.kept == UNDETERMINED
        ):
            yield f"the log does not determine the `{key}` of {listed(names)}. {advice}"
    if keys := [f"`{each.key}`" for each in findings if each.kept == STRAIGHT]:
        yield f"the drive was straight, so it does not justify a smaller {listed(keys)}. Turn both ways."
