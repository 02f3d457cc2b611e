"""An estimate as autopilots want it: north, east and down, with the heading clockwise from north."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.rotations import angles_of, matrices_of
from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.gains.node import Model
from sm_filters_ros.network.odom_correction import VAGUE_HEADING
from sm_filters_ros.network.pose import PoseLayout
from sm_filters_ros.network.solution import Solution

_TO_FRD = np.array([1, -1, -1])


@dataclass(frozen=True)
class NedState:
    """What is not estimated is NaN, as is its variance."""

    stamp_ns: int
    position: Array
    position_covariance: Array
    velocity: Array
    velocity_covariance: Array
    angles: Array  # roll, pitch and yaw, of a body whose axes are forward, right and down
    angle_variances: Array  # about north, east and down
    rates: Array  # about the body's axes

    @staticmethod
    def of(solution: Solution, model: Model) -> NedState:
        layout, north = PoseLayout(model), math.radians(model.north)
        values, covariance = (
            np.array(layout.values(solution.values)),
            layout.covariance(solution.values, solution.covariance),
        )
        is_known, covariance = np.isfinite(values), np.nan_to_num(covariance)
        values, cos, sin = np.nan_to_num(values), math.cos(north), math.sin(north)
        to_ned, attitude = np.array([[cos, sin, 0], [sin, -cos, 0], [0, 0, -1]]), matrices_of(values[3:6])
        velocity, slopes = attitude @ values[6:9], np.kron(np.eye(4), to_ned)
        slopes[6:9, 3:9] = to_ned @ np.hstack([-np.cross(np.eye(3), velocity), attitude])
        covariance = slopes @ covariance @ slopes.T
        values = np.r_[
            to_ned @ values[:3],
            angles_of(to_ned @ attitude * _TO_FRD),
            to_ned @ velocity,
            values[9:] * _TO_FRD,
        ]
        is_known[7] = is_known[6]  # a vehicle with a speed has both parts of a velocity in the plane
        values[~is_known] = covariance[~is_known, ~is_known] = math.nan
        place, speed = (values[:3], covariance[:3, :3]), (values[6:9], covariance[6:9, 6:9])
        return NedState(
            solution.stamp_ns, *place, *speed, values[3:6], covariance.diagonal()[3:6], values[9:]
        )

    def at(self, stamp_ns: int) -> NedState:
        """Carried to a time nearby, at its own velocity and rates of turn."""
        step = (stamp_ns - self.stamp_ns) / SECOND
        turned = matrices_of(np.nan_to_num(self.angles)) @ matrices_of(step * np.nan_to_num(self.rates))
        return replace(
            self,
            stamp_ns=stamp_ns,
            position=self.position + step * np.nan_to_num(self.velocity),
            position_covariance=self.position_covariance + step**2 * np.nan_to_num(self.velocity_covariance),
            angles=angles_of(turned) + 0 * self.angles,
        )

    @property
    def yaw(self) -> float:
        """NaN while it is vague."""
        return float(self.angles[2]) if self.angle_variances[2] < VAGUE_HEADING else math.nan

    @property
    def attitude(self) -> Array:
        """As far as it is known, and else level and facing north."""
        return np.nan_to_num(self.angles) * math.isfinite(self.yaw)
