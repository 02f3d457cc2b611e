"""Simulated vehicles of the inertial model: a quadrotor, or one on wheels if a sensor reads those."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.angles import to_the_left, unit_vector
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.rotations import angles_of, matrices_of, matrix_of
from sm_filters_ros.scenario.scenario import Plant
from sm_filters_ros.sensors.variables import GRAVITY
from sm_filters_ros.simulation.driving import Driver, half_widths_of, pushes_of

_UP = np.array([0.0, 0.0, 1.0])
_TURN_LAG, _TILT_LAG, _THRUST_LAG = 0.1, 0.25, 0.3  # s
_HOMING, _DAMPING = 1.0, 1.2  # 1/s^2 and 1/s, towards the place that it makes for
_WANDERING = 0.5  # of the way out from the centre
_STEEPEST = 0.6  # the tangent of the tilt


class Pilot:
    """Its thrust is along its own z axis, so that it must tilt to accelerate. It flies a Lissajous figure."""

    def __init__(self, plant: Plant, period: float) -> None:
        self._period, self._slip = period, float(plant.diffusion[0][0].constant)
        self._pushes = np.array(pushes_of(plant))
        self._reach = _WANDERING * half_widths_of(plant)
        self._frequencies = np.array([0.83, 1.0, 0.6]) * min(0.9, 1.5 / math.sqrt(self._reach.max()))
        self._lags = np.maximum([_TURN_LAG, _TILT_LAG, _THRUST_LAG], np.array([2, 5, 2]) * period)
        self._time = 0.0

    def step(self, state: Array, disturbances: Array, random: np.random.Generator) -> Array:
        dt, (position, velocity, angles, acceleration, rates) = self._period, np.split(state, 5, axis=1)
        self._time += dt
        attitude, gusts = matrices_of(angles), self._pushes * disturbances
        target = self._reach * np.sin(self._frequencies * self._time)
        wanted = _HOMING * (target - position) - _DAMPING * velocity
        force = wanted.clip(-_STEEPEST * GRAVITY, _STEEPEST * GRAVITY) + GRAVITY * _UP
        lean = (
            np.cross(_UP, np.einsum("rij,ri->rj", attitude, force)) / np.linalg.norm(force, axis=1)[:, None]
        )
        turning = lean / self._lags[1] + 0.4 * math.sin(0.3 * self._time) * _UP
        later = rates + dt * ((turning - rates) / self._lags[0] + gusts[:, 3:])
        thrust, aim = (
            np.einsum("ri,ri->r", attitude[..., 2], each) for each in (acceleration + GRAVITY * _UP, force)
        )
        thrust = thrust + dt * ((aim - thrust) / self._lags[2] + gusts[:, 2])
        half = dt * (rates + later) / 4
        angle = np.linalg.norm(half, axis=1, keepdims=True)
        attitude = attitude @ matrix_of(np.hstack([np.cos(angle), np.sinc(angle / np.pi) * half]))
        pushed = thrust[:, None] * attitude[..., 2] - GRAVITY * _UP
        slid = random.normal(0.0, self._slip * math.sqrt(dt), position.shape)
        position = position + dt * velocity + dt**2 * (2 * acceleration + pushed) / 6 + slid
        return np.hstack(
            [position, velocity + dt * (acceleration + pushed) / 2, angles_of(attitude), pushed, later]
        )


class LevelDriver:
    """A unicycle on a level floor, whose speed and yaw rate change smoothly enough for an IMU."""

    def __init__(self, plant: Plant, period: float) -> None:
        self._driver, self._period = Driver(plant, period, [1.0, 2.0]), period
        self._pushes = np.array(pushes_of(plant))

    def step(self, state: Array, disturbances: Array, random: np.random.Generator) -> Array:
        dt, forward = self._period, unit_vector(state[:, 8])
        speed, along = (np.einsum("ri,ri->r", forward, state[:, first : first + 2]) for first in (3, 9))
        planar = np.column_stack([state[:, :2], state[:, 8], speed, state[:, 14]])
        wanted = self._driver.step(planar, disturbances[:, [0, 5]] * [0, 1], random)
        later = along + dt * (
            ((wanted[:, 3] - speed) / dt - along) / max(_THRUST_LAG, 2 * dt)
            + self._pushes[0] * disturbances[:, 0]
        )
        speed, forward = (speed + dt * (along + later) / 2)[:, None], unit_vector(wanted[:, 2])
        result = np.zeros(state.shape)
        result[:, 3:5], result[:, 8], result[:, 14] = speed * forward, wanted[:, 2], wanted[:, 4]
        result[:, :3] = state[:, :3] + dt * (state[:, 3:6] + result[:, 3:6]) / 2
        result[:, 9:11] = later[:, None] * forward + speed * wanted[:, 4:] * to_the_left(forward)
        return result
