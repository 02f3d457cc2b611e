"""What a drive can show, from where the vehicle went."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from sm_filters_ros.calibration.smoother.prediction import predict
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment

_LEAST_DRIVE, _LEAST_DRIVE_NOISES = 0.5, 6.0  # m across, and so many of a reading's deviations
_HOPELESS = 0.1  # of the anchors' extent
_TURN = 0.5  # rad, from the usual direction of travel
_LASTING = 0.05  # the correlation of the signs of successive residuals
_FAR_OUTSIDE = 4.0  # times the anchors' radius


def stood_still(problem: Problem, segments: Sequence[Segment]) -> bool:
    if not problem.axes:
        return False
    places = np.concatenate([each.path[:, problem.axes] for each in segments])
    noises = problem.declared.deviations[problem.noises][problem.sees_position & ~problem.is_angle]
    least = max(_LEAST_DRIVE, _LEAST_DRIVE_NOISES * min(noises, default=0.0))
    return bool(np.linalg.norm(np.ptp(np.percentile(places, [2, 98], axis=0), axis=0)) < least)


def seen_from_afar(problem: Problem, segments: Sequence[Segment]) -> bool:
    """Anchors in a cluster err alike, and cannot tell their errors from the vehicle's motion."""
    anchored = problem.place_of["anchor"] >= 0
    if not anchored.any() or (problem.sees_position & ~anchored).any():
        return False
    anchors = problem.declared.parameters[problem.places]
    places = np.concatenate([each.path[:, problem.axes] for each in segments])
    radius, distance = (np.linalg.norm(each - anchors.mean(axis=0), axis=1) for each in (anchors, places))
    return bool(len(anchors) > 1 and np.median(distance) > _FAR_OUTSIDE * radius.max())


def has_no_spare_anchor(problem: Problem, segments: Sequence[Segment]) -> bool:
    """Any readings then fit some path."""
    heard = problem.counts(segments) > 0
    return bool(problem.is_anchored[heard].all() and heard.sum() <= len(problem.axes))


def went_straight(problem: Problem, segments: Sequence[Segment]) -> bool:
    """Such a drive says nothing of how sharply the vehicle can turn."""
    if not (problem.plant.vehicle and problem.axes):
        return False
    velocities = np.concatenate([problem.motion.rates(each.path)[0][:, problem.axes] for each in segments])
    speeds = np.linalg.norm(velocities, axis=1) + 1e-12
    directions = (velocities / speeds[:, None])[speeds >= np.percentile(speeds, 90) / 2]
    line = np.linalg.eigh(directions.T @ directions)[1][:, -1]
    return bool(len(line) > 1 and np.percentile(np.abs(directions @ line), 3) > np.cos(_TURN))


def errors_last(problem: Problem, values: Values, segments: Sequence[Segment]) -> bool:
    """Whether the readings of some kind tend to err to the same side as the one before."""
    agreements = np.zeros(len(problem.channels))
    for segment in segments:
        order = segment.channels.argsort(kind="stable")
        signs = np.sign(predict(problem, values, segment).residuals[order])
        agreements += np.bincount(segment.channels[order][1:], signs[1:] * signs[:-1], len(agreements))
    counts = problem.counts(segments)
    return any(
        agreements[family].sum() > max(_LASTING * counts[family].sum(), 3 * counts[family].sum() ** 0.5)
        for family in problem.families()
    )


def has_truth(segments: Iterable[Segment]) -> bool:
    return any(np.isfinite(each.truth).any() for each in segments)


def nothing_fits(problem: Problem, values: Values) -> bool:
    """Most ranges err by a good part of the site's size, and by far more than was declared."""
    if not problem.is_distance.any():
        return False
    size = np.linalg.norm(np.ptp(problem.declared.parameters[problem.places], axis=0))
    found, declared = (
        np.median(each.deviations[problem.noises][problem.is_distance]) for each in (values, problem.declared)
    )
    return bool(found > max(_HOPELESS * size, 10 * declared))
