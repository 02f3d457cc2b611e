"""The transform from the map to a robot's own odometry frame, after REP 105. It has no ROS.

An estimate is of a round to come, so it waits until the odometry has passed its stamp.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

VAGUE_HEADING = 0.3**2  # rad^2. Such a heading would swing the whole odometry frame about.
_AGREEMENT = 4.0  # deviations
_KEPT = 1000
_LONGEST_GAP_NS = 10**9  # in the odometry, across which it is interpolated


class Pose(NamedTuple):
    stamp_ns: int
    x: float
    y: float
    yaw: float


class OdomCorrection:
    def __init__(self) -> None:
        self._odometry: deque[Pose] = deque(maxlen=_KEPT)
        self._estimates: deque[tuple[Pose, float, float]] = deque(maxlen=_KEPT)
        self._latest: Pose | None = None
        self._place_variance = 0.0  # of the estimate that it came from

    @property
    def is_starved(self) -> bool:
        """Estimates have waited for odometry for seconds."""
        return (
            bool(self._estimates) and self._estimates[-1][0].stamp_ns - self._estimates[0][0].stamp_ns > 3e9
        )

    def take_odometry(self, pose: Pose) -> None:
        if self._odometry and pose.stamp_ns <= self._odometry[-1].stamp_ns:
            if pose.stamp_ns > self._odometry[-1].stamp_ns - _LONGEST_GAP_NS:
                return
            self._odometry.clear()  # time has gone back
        if math.isfinite(pose.x + pose.y + pose.yaw):
            self._odometry.append(pose)

    def take_estimate(self, pose: Pose, place_variance: float, yaw_variance: float) -> None:
        if self._estimates and pose.stamp_ns <= self._estimates[-1][0].stamp_ns:
            self._estimates.clear()
        self._estimates.append((pose, place_variance, yaw_variance))

    def ready(self) -> Iterator[Pose]:
        """The odometry frame's pose in the map. Each is worked out from the estimate whose stamp it has."""
        odometry = self._odometry
        while self._estimates and odometry and odometry[-1].stamp_ns >= self._estimates[0][0].stamp_ns:
            estimate, place_variance, yaw_variance = self._estimates.popleft()
            while len(odometry) > 1 and odometry[1].stamp_ns <= estimate.stamp_ns:
                odometry.popleft()
            if own := self._odometry_at(estimate.stamp_ns):
                if yaw_variance < VAGUE_HEADING:
                    self._latest = _correction(estimate, own, estimate.yaw - own.yaw)
                else:
                    self._latest = self._carried_on(estimate, own, place_variance)
                self._place_variance = place_variance
                if self._latest:
                    yield self._latest

    def _carried_on(self, estimate: Pose, own: Pose, place_variance: float) -> Pose | None:
        """A parked robot's heading grows vague, though its odometry keeps it well. So the last turn stands,
        until the estimate moves as the odometry did not."""
        if self._latest is None:
            return None
        held = _correction(estimate, own, self._latest.yaw)
        moved = math.hypot(held.x - self._latest.x, held.y - self._latest.y)
        return held if moved <= _AGREEMENT * math.sqrt(min(place_variance, self._place_variance)) else None

    def _odometry_at(self, stamp_ns: int) -> Pose | None:
        before = self._odometry[0]
        if before.stamp_ns >= stamp_ns:
            return before if before.stamp_ns == stamp_ns else None
        after = self._odometry[1]
        if after.stamp_ns - before.stamp_ns > _LONGEST_GAP_NS:
            return None
        part = (stamp_ns - before.stamp_ns) / (after.stamp_ns - before.stamp_ns)
        turn = math.remainder(after.yaw - before.yaw, math.tau)
        return Pose(
            stamp_ns,
            before.x + part * (after.x - before.x),
            before.y + part * (after.y - before.y),
            before.yaw + part * turn,
        )


def _correction(estimate: Pose, own: Pose, yaw: float) -> Pose:
    cos, sin = math.cos(yaw), math.sin(yaw)
    x, y = estimate.x - cos * own.x + sin * own.y, estimate.y - sin * own.x - cos * own.y
    return Pose(estimate.stamp_ns, x, y, math.remainder(yaw, math.tau))
