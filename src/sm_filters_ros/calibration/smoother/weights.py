"""The robust loss, as a weight for each reading: 1 for one that fits, and soon 0 for one that does not."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import median_filter

from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.arrays import Array

_INLIER = 3.5  # deviations
_BLOCKED = 1.7  # deviations by which a range may be too long for a second on end
_LASTING_SEC, _LASTING_READINGS = 1.0, 5


def robust_weights(errors: Array, inlier: float = _INLIER) -> Array:
    """Dynamic covariance scaling (Agarwal et al., ICRA 2013). `errors` are in deviations."""
    return np.asarray(np.clip(2 * inlier**2 / (inlier**2 + errors**2), 1e-6, 1.0) ** 2)


def weights_of(problem: Problem, segment: Segment, errors: Array) -> Array:
    """A wall or a body only ever lengthens a range, and does so for a while.

    So a range that stays long is dropped sooner than one that is merely wild.
    """
    weights, seconds = robust_weights(errors), segment.knots * problem.knot_sec
    for channel in np.unique(segment.channels[problem.is_range[segment.channels]]):
        own = np.flatnonzero(segment.channels == channel)
        window = max(round(len(own) * _LASTING_SEC / seconds), _LASTING_READINGS) | 1
        excess = np.maximum(median_filter(errors[own], window, mode="mirror"), 0.0)
        weights[own] = np.minimum(weights[own], robust_weights(excess, _BLOCKED) ** 2 + 1e-12)
    emphasis = np.where(problem.sees_position[segment.channels], segment.emphasis[segment.nearest_knots], 1.0)
    return weights * emphasis
