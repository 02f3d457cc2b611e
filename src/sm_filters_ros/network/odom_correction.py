"""The transform from the map to a robot's own odometry frame, after REP 105. It has no ROS.

An estimate is of a round to come, so it waits until the odometry has passed its stamp.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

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
        self._estimates: deque[tuple[Pose, bool]] = deque(maxlen=_KEPT)
        self._latest: Pose | None = None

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

    def take_estimate(self, pose: Pose, has_heading: bool) -> None:
        if self._estimates and pose.stamp_ns <= self._estimates[-1][0].stamp_ns:
            self._estimates.clear()
        self._estimates.append((pose, has_heading))

    def ready(self) -> Iterator[Pose]:
        """The odometry frame's pose in the map. While the heading is not known, the last one stands."""
        odometry = self._odometry
        while self._estimates and odometry and odometry[-1].stamp_ns >= self._estimates[0][0].stamp_ns:
            estimate, has_heading = self._estimates.popleft()
            while len(odometry) > 1 and odometry[1].stamp_ns <= estimate.stamp_ns:
                odometry.popleft()
            if has_heading and (own := self._odometry_at(estimate.stamp_ns)):
                yaw = math.remainder(estimate.yaw - own.yaw, math.tau)
                cos, sin = math.cos(yaw), math.sin(yaw)
                self._latest = Pose(
                    0, estimate.x - cos * own.x + sin * own.y, estimate.y - sin * own.x - cos * own.y, yaw
                )
            if self._latest:
                yield self._latest._replace(stamp_ns=estimate.stamp_ns)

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
