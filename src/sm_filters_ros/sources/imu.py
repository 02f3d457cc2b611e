"""An IMU's mounting: its readings on the vehicle's axes, and whether gravity bears the mounting out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.rotations import angles_of, matrices_of, matrix_of
from sm_filters_ros.sources.field_path import ANGLES, quaternion
from sm_filters_ros.sources.quantities import Quantities
from sm_filters_ros.sources.source import Source

IMU = "sensor_msgs/msg/Imu"
_SAMPLES = 100  # over which gravity is averaged
_MOST_TILT = math.radians(30)
_GRAVITY, _UNIT_ERROR = 9.8, 0.3
_FASTEST = 15.0  # rad/s, which few vehicles reach
_SATURATED = 20  # readings of exactly the greatest size
_LEAST_RANGES = np.repeat([1.0, 0.05], 3)  # below which those are the coarse steps of an IMU at rest


@cache
def _mounting(rotation: tuple[float, ...]) -> Array:
    return matrices_of(rotation or (0.0, 0.0, 0.0))


def on_vehicle_axes(found: Quantities, message: Any, rotation: tuple[float, ...]) -> Quantities:
    """The variances of the angles are about the world's axes already (REP 103)."""
    mounting = _mounting(rotation)
    attitude = matrix_of(quaternion(message.orientation) or [math.nan] * 4) @ mounting.T
    turned = {name: (angle, found[name][1]) for name, angle in zip(ANGLES, angles_of(attitude), strict=True)}
    for names in (("wx", "wy", "wz"), ("ax", "ay", "az")):
        values, variances = np.transpose([found[name] for name in names])
        turned |= zip(names, zip(mounting @ values, mounting**2 @ variances, strict=True), strict=True)
    return turned


class Mounting:
    """Turns rows of an IMU's six readings to the vehicle's axes, and holds them against gravity."""

    def __init__(self, source: Source, quantities: Sequence[str]) -> None:
        self._matrix, self.check = _mounting(source.rotation), GravityCheck(source)
        self._vectors = [[quantities.index(prefix + axis) for axis in "xyz"] for prefix in "aw"]
        self._turns = bool(source.rotation)  # else a reading that is NaN would spoil the other two
        self.is_done = False  # as a stock message is turned while it is read

    def apply(self, rows: Array) -> None:
        force, rates = (rows[:, each] for each in self._vectors)
        if self._turns and self.is_done:
            force, rates = force @ self._matrix, rates @ self._matrix
        elif self._turns:
            rows[:, self._vectors[0]], rows[:, self._vectors[1]] = (
                force @ self._matrix.T,
                rates @ self._matrix.T,
            )
        self.check.see(force, rates)


class GravityCheck:
    """It holds an IMU's first readings against gravity, and all against what a sensor can read."""

    def __init__(self, source: Source) -> None:
        self._rotation, self._count, self._sum = source.rotation, 0, np.zeros(3)
        self._peaks, self._at_peaks, self._has_varied = np.zeros(6), np.zeros(6), np.zeros(6, dtype=bool)
        self.advice: dict[str, str] = {}  # by its subject

    def see_direction(self, message: Any) -> None:
        """Of an Imu whose accelerometer is not used, so that its unit does not matter."""
        if self._count < _SAMPLES:
            force = message.linear_acceleration
            self.see(np.array([[force.x, force.y, force.z]]), np.zeros((1, 3)))
            self.advice = {subject: text for subject, text in self.advice.items() if subject == "mounting"}

    def see(self, forces: Array, rates: Array) -> None:
        self._see_limits(np.abs(np.nan_to_num(np.hstack([forces, rates]), posinf=0, neginf=0)))
        if self._count < _SAMPLES:
            forces = forces[np.isfinite(forces).all(axis=1) & forces.any(axis=1)][: _SAMPLES - self._count]
            self._sum, self._count = self._sum + forces.sum(axis=0), self._count + len(forces)
            if self._count == _SAMPLES:
                self.advice |= self._of_gravity(self._sum / _SAMPLES)

    def _see_limits(self, sizes: Array) -> None:
        """One that is saturated reads its greatest value again and again, but not always."""
        peaks = np.maximum(self._peaks, sizes.max(axis=0, initial=0.0))
        self._at_peaks = self._at_peaks * (peaks == self._peaks) + (sizes == peaks).sum(axis=0) * (peaks > 0)
        self._peaks, self._has_varied = peaks, self._has_varied | (sizes < peaks / 2).any(axis=0)
        if peaks[3:].max() > _FASTEST:
            self.advice["degrees"] = (
                f"its gyro reads over {_FASTEST:g}, which looks like degrees a second. "
                "Give its source `scale: [1, 1, 1, 0.01745, 0.01745, 0.01745]`."
            )
        if (stuck := (self._at_peaks >= _SATURATED) & self._has_varied & (peaks > _LEAST_RANGES)).any():
            part = "accelerometer" if stuck[:3].any() else "gyro"
            self.advice["range"] = (
                f"its {part} is saturated, at {peaks[stuck][0]:.3g}. Set it to a wider range."
            )

    def _of_gravity(self, up: Array) -> dict[str, str]:
        length = math.hypot(*up)
        if abs(length - 1) < _UNIT_ERROR:
            fix = "Give its source `scale: [9.807, 9.807, 9.807, 1, 1, 1]`."
            return {"unit": f"gravity reads as 1, so it is in g. {fix}"}
        if not abs(length / _GRAVITY - 1) < _UNIT_ERROR:
            return {"unit": f"gravity reads as {length:.3g}. It must be left in, and be in m/s^2."}
        if (tilt := math.acos(min(_mounting(self._rotation)[2] @ up / length, 1))) < _MOST_TILT:
            return {}
        roll, pitch = math.atan2(up[1], up[2]), math.atan2(-up[0], math.hypot(up[1], up[2]))
        found = f"gravity is {math.degrees(tilt):.0f} degrees from its z axis"
        fix = f"write `rotation: [{roll:.2f}, {pitch:.2f}, 0]` beside its `noise`"
        return {"mounting": f"{found}. Unless the vehicle is tilted so, {fix}, or name its frame."}
