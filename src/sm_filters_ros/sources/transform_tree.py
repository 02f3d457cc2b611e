"""The frames of a robot, as /tf and /tf_static give them. It keeps only the latest of each transform."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.rotations import matrix_of
from sm_filters_ros.sources.field_path import quaternion
from sm_filters_ros.sources.ids import canonical


@dataclass(frozen=True)
class Transform:
    matrix: Array  # 4 x 4, from the child's coordinates to the parent's
    stamp_ns: int | None = None  # None if it never changes

    @staticmethod
    def of(stamped: Any, is_static: bool) -> Transform:
        """From a TransformStamped."""
        at, stamp, matrix = stamped.transform.translation, stamped.header.stamp, np.eye(4)
        matrix[:3, :3] = matrix_of(quaternion(stamped.transform.rotation) or [np.nan] * 4)
        matrix[:3, 3] = at.x, at.y, at.z
        return Transform(matrix, None if is_static else stamp.sec * 10**9 + stamp.nanosec)


class TransformTree:
    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Transform]] = {}

    @property
    def frames(self) -> list[str]:
        return sorted({*self._parents, *(parent for parent, _ in self._parents.values())})

    def take(self, stamped: Any, is_static: bool) -> None:
        if np.isfinite((transform := Transform.of(stamped, is_static)).matrix).all():
            self._parents[canonical(stamped.child_frame_id)] = canonical(stamped.header.frame_id), transform

    def latest(self, frame: str, child: str) -> Transform | None:
        """Through any chain, with the stamp of its oldest link. None if the two are not joined."""
        above, below = self._ancestors(frame), self._ancestors(child)
        common = next((each for each in below if each in above), None)
        if common is None:
            return None
        inverse: Any = np.linalg.inv(above[common].matrix)
        return _joined(Transform(inverse, above[common].stamp_ns), below[common])

    def _ancestors(self, frame: str) -> dict[str, Transform]:
        """The frame's pose in each, from itself up."""
        poses = {(frame := canonical(frame)): Transform(np.eye(4))}
        while frame in self._parents and (parent := self._parents[frame][0]) not in poses:
            poses[parent], frame = _joined(self._parents[frame][1], poses[frame]), parent
        return poses


def _joined(outer: Transform, inner: Transform) -> Transform:
    stamps = [each.stamp_ns for each in (outer, inner) if each.stamp_ns is not None]
    return Transform(outer.matrix @ inner.matrix, min(stamps, default=None))
