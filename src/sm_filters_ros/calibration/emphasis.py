"""How much each stretch of a log counts. It is decided once, so that a fit cannot drop what it dislikes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from sm_filters_ros.calibration.smoother.normal_equations import is_moving
from sm_filters_ros.calibration.smoother.prediction import predict
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.arrays import DEVIATIONS_PER_MAD, Mask

LEFT_OUT = 0.001  # at which the path still follows the readings, roughly
_AT_REST = 0.1  # since errors belong to places, and a stay is one place however long it lasts
_NOTHING_FITS = 2.5  # times the usual misfit
_STRETCH_SEC, _FEWEST_READINGS = 1.0, 25


def emphasised(problem: Problem, values: Values, segment: Segment) -> Segment:
    moving = is_moving(problem, segment)
    emphasis = np.where(moving | (not moving.any()), 1.0, _AT_REST)
    emphasis[_nothing_fits(problem, values, segment)] = LEFT_OUT
    factors = np.where(problem.sees_position[segment.channels], emphasis[segment.nearest_knots], 1.0)
    return replace(segment, emphasis=emphasis, weights=segment.weights * factors)


def _nothing_fits(problem: Problem, values: Values, segment: Segment) -> Mask:
    """Where most readings of position fit far worse than usual, as for a drone on the floor."""
    result, own = np.zeros(segment.knots, dtype=bool), segment.only(problem.sees_position[segment.channels])
    if len(own.channels) < _FEWEST_READINGS:
        return result
    variances = np.maximum(values.deviations[problem.noises[own.channels]] ** 2, own.reported) / own.samples
    errors = np.abs(predict(problem, values, own).residuals) / np.sqrt(variances + 1e-24)
    reach = round(_STRETCH_SEC / problem.knot_sec)
    misfits = median_filter(errors, max(len(errors) * reach // own.knots, _FEWEST_READINGS), mode="mirror")
    result[own.nearest_knots[misfits > _NOTHING_FITS * min(np.median(misfits), 1 / DEVIATIONS_PER_MAD)]] = (
        True
    )
    return np.asarray(maximum_filter1d(result, reach | 1))
