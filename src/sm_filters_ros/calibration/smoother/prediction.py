"""What each reading of a segment should have been, and how that depends on the unknowns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sm_filters_ros.calibration.smoother.problem import POINTS, Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.angles import difference
from sm_filters_ros.core.arrays import Array, Integers, Mask

_NUDGE = 1e-6  # m


class Prediction(NamedTuple):
    knots: Integers  # the nearest to each reading
    inside: Mask  # its clock offset has not taken it out of the segment
    ideals: Array
    residuals: Array
    by_state: Array  # at that knot
    parameters: Integers  # those that each reading depends on
    by_parameters: Array


def predict(problem: Problem, values: Values, segment: Segment) -> Prediction:
    channels, theta, motion = segment.channels, values.parameters, problem.motion
    clocks = problem.clocks[problem.sensors[channels]]
    times = segment.times + theta[clocks] / problem.knot_sec
    knots = np.clip(times.round().astype(np.int64), 0, segment.knots - 1)
    leads = np.clip(times - knots, -1, 1)[:, None] * problem.knot_sec
    rates, rate_slopes = (each[knots] for each in motion.rates(segment.path))
    points, scales = motion.points(segment.path[knots] + leads * rates), theta[problem.scales[channels]]

    ideals, gradients = _read(problem, theta, points, channels)
    slopes = scales[:, None] * motion.by_states(points, gradients)
    expected = scales * ideals + theta[problem.biases[channels]]
    parameters = [problem.biases[channels], problem.scales[channels], clocks]
    by_parameters = [np.ones(len(ideals)), ideals, (slopes * rates).sum(axis=1)]
    if problem.has_ceiling:
        raised = theta + _NUDGE * (np.arange(len(theta)) == problem.tag_height)
        parameters.append(np.full(len(ideals), problem.tag_height))
        by_parameters.append(scales * (_read(problem, raised, points, channels)[0] - ideals) / _NUDGE)
    for key, by_point in _by_points(problem, theta, points, channels, ideals, slopes).items():
        places = problem.place_of[key][channels]
        parameters += list(problem.places[places].T)
        by_parameters += list(by_point.T * (places >= 0))
    return Prediction(
        knots,
        np.abs(times - knots) <= 1,
        ideals,
        difference(segment.values, expected, problem.is_angle[channels]),
        slopes + leads * np.einsum("ri,rij->rj", slopes, rate_slopes),
        np.column_stack(parameters),
        np.column_stack(by_parameters),
    )


def _read(
    problem: Problem, theta: Array, points: Array, channels: Integers, nudge: Array | float = 0.0
) -> tuple[Array, Array]:
    for key, moved in zip(POINTS, (0.0, nudge), strict=True) if len(problem.places) else ():
        problem.bank.move(key, theta[problem.places[problem.place_of[key]]][:, None] + moved)
    problem.bank.move("height", problem.heights - theta[problem.tag_height])
    ideals, gradients = problem.bank.read(points[:, None], channels)
    return ideals[:, 0], gradients[:, 0]


def _by_points(
    problem: Problem, theta: Array, points: Array, channels: Integers, ideals: Array, slopes: Array
) -> dict[str, Array]:
    """Moving all of a sensor's points is the same as moving the vehicle the other way."""
    if not len(problem.places):
        return {}
    by_all = -slopes[:, problem.axes]
    if (problem.place_of["reference"] < 0).all():
        return {"anchor": by_all}
    nudged = [
        _read(problem, theta, points, channels, nudge)[0] for nudge in _NUDGE * np.eye(len(problem.axes))
    ]
    by_reference = (np.column_stack(nudged) - ideals[:, None]) / _NUDGE
    return {"anchor": by_all - by_reference, "reference": by_reference}
