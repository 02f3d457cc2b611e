"""An estimate as autopilots want it: north, east and down, with the heading clockwise from north."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.gains.node import Model
from sm_filters_ros.network.odom_correction import VAGUE_HEADING
from sm_filters_ros.network.solution import Solution
from sm_filters_ros.sensors.kind import SPEED, YAW_RATE


@dataclass(frozen=True)
class NedState:
    """What is not estimated is NaN, as is its variance."""

    stamp_ns: int
    position: Array
    position_covariance: Array
    velocity: Array
    velocity_covariance: Array
    yaw: float = math.nan
    yaw_variance: float = math.nan
    yaw_rate: float = math.nan

    @staticmethod
    def of(solution: Solution, model: Model) -> NedState:
        values = np.r_[solution.values, math.nan]  # the last stands for what is not estimated
        covariance = np.pad(solution.covariance, (0, 1), constant_values=math.nan)

        def part(*names: str) -> tuple[Array, Array]:
            places = [model.columns.index(name) if name else -1 for name in names]
            return values[places], covariance[np.ix_(places, places)]

        north = math.radians(model.north)
        position = _in_ned(*part(*model.odometry[:3]), north)
        if not model.heading:
            return NedState(solution.stamp_ns, *position, *_in_ned(*part(*model.odometry[3:]), north))
        (yaw, speed, yaw_rate), spread = part(model.heading, SPEED, YAW_RATE)
        cos, sin = math.cos(yaw), math.sin(yaw)
        slope = np.array([[-speed * sin, cos, 0], [speed * cos, sin, 0], [math.nan] * 3])
        velocity = _in_ned(speed * slope[:, 1], slope @ spread @ slope.T, north)
        heading = math.remainder(north - yaw, math.tau), spread[0, 0], -yaw_rate
        return NedState(
            solution.stamp_ns, *position, *velocity, *(heading if spread[0, 0] < VAGUE_HEADING else ())
        )

    def at(self, stamp_ns: int) -> NedState:
        """Carried to a time nearby, at its own velocity and rate of turn."""
        step = (stamp_ns - self.stamp_ns) / SECOND
        return replace(
            self,
            stamp_ns=stamp_ns,
            position=self.position + step * np.nan_to_num(self.velocity),
            position_covariance=self.position_covariance + step**2 * np.nan_to_num(self.velocity_covariance),
            yaw=self.yaw + step * self.yaw_rate,
        )

    @property
    def quaternion(self) -> list[float]:
        """w, x, y, z."""
        return [math.cos(self.yaw / 2), 0.0 * self.yaw, 0.0 * self.yaw, math.sin(self.yaw / 2)]


def _in_ned(vector: Array, covariance: Array, north: float) -> tuple[Array, Array]:
    """The plane is turned by itself, so that an unknown height leaves it known."""
    cos, sin = math.cos(north), math.sin(north)
    turn = np.array([[cos, sin], [sin, -cos]])
    turned = covariance.copy()
    turned[:2] = turn @ turned[:2]
    turned[:, :2] = turned[:, :2] @ turn.T
    turned[:2, 2] = turned[2, :2] = -turned[:2, 2]
    return np.r_[turn @ vector[:2], -vector[2]], turned
