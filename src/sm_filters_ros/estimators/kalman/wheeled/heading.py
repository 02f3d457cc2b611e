"""Giving a unicycle's filter a heading at once: from a compass, a fit to bearings, or the user."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.angles import to_the_left, unit_vector, wrapped
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.kalman.belief import Belief
from sm_filters_ros.estimators.kalman.wheeled.unicycle import FORWARD, POSITION, SIZE, YAW, knows_heading

_ROUGH = 0.5  # rad. It is only the point to linearise at: the readings themselves come next.
_ENTRIES = np.arange(SIZE)


def point_along(
    belief: Belief, which: int, yaw: float, position: Array | None = None, deviation: float = _ROUGH
) -> None:
    """Set one filter's heading, and perhaps its position. Its past turns with it."""
    place = [] if position is None else position.tolist()
    entries, filters = [*_ENTRIES[POSITION][: len(place)], YAW], np.array([which])
    if knows_heading(belief.covariance[which]):
        nearest = belief.mean[which, YAW] + wrapped(yaw - belief.mean[which, YAW])
        belief.replace(filters, np.array(entries), np.array([[*place, nearest]]))
        return
    forward, entries = unit_vector(np.array(yaw)), [*entries, *_ENTRIES[FORWARD]]
    turned = deviation * np.array([*[0.0] * len(place), 1.0, *to_the_left(forward)])
    covariance = np.outer(turned, turned)
    covariance[: len(place), : len(place)] = belief.covariance[which, : len(place), : len(place)]
    belief.replace(filters, np.array(entries), np.array([[*place, yaw, *forward]]), covariance[None])


def give_up_heading(belief: Belief, which: int) -> None:
    """The motion then looks for it again, as at the start."""
    entries = [YAW, *_ENTRIES[FORWARD]]
    belief.covariance[which, entries, entries] += np.pi**2
