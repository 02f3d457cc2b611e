"""Notices that dead reckoning leads a unicycle's filter away from the readings of its position.

A filter with good wheels is sure of itself, so it would take a slip for noise in all those readings. Their
residuals then point one way, as noise does not. If they keep pointing sideways, the heading is wrong.
"""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.angles import to_the_left
from sm_filters_ros.core.arrays import Array, Mask, finite
from sm_filters_ros.estimators.kalman.filters import Filters
from sm_filters_ros.estimators.kalman.wheeled.heading import give_up_heading
from sm_filters_ros.estimators.kalman.wheeled.unicycle import FORWARD, POSITION, SIZE, SPEED, YAW

_RETAINED = 0.6  # with each correction of the position
_ASTRAY, _STILL_ASTRAY = 14.0, 5.0  # chi-squared of two degrees. Chance passes the first once in a thousand.
_USUAL_SEC = 5.0  # the time constant of the readings' usual scatter
_BASELINE, _BASELINE_NOISES = 1.0, 5.0  # the course is judged over so many m, or deviations of a reading
_SHORTEST_SEC, _LONGEST_SEC = 1.0, 12.0  # that it may take to drive that far
_LEAST_DRIFT = 0.25  # of that distance
_CREEPING = 0.05  # m/s
_CRABWISE = 0.45  # rad between the heading and the course
_HOPELESS = 1.5  # baselines driven crabwise, after which the heading is found afresh
_FORGIVEN = 15.0  # baselines, after which a heading that was lost no longer counts against the next
_LONGEST_REVERSE = 4.0  # baselines, if no sensor tells forward from reverse
_AGAINST_WHEELS = 4.0  # times as much counts a way that the wheels say was driven in the other gear
_MOST_TURN = 0.2  # rad that one offset casts on the heading


class Wander:
    """It sets `Filters.crabwise`, for those that do not move the way that they seem to point."""

    def __init__(self, filters: Filters) -> None:
        self._filters, count, channels = filters, filters.count, filters.channels
        self._pull, self._drift = np.zeros((2, count, 2))  # the second in m/s, forward and to the left
        self._information, self._pull_covariance = np.zeros((2, count, 2, 2))
        self._usual_factor, self._alert_until, self._crabwise, self._reversed = np.zeros((4, count))
        self._losses = np.zeros(count)  # of the heading, lately. One is a slip, and more are a faulty sensor.
        noises = np.sqrt(channels.total_variances) * (channels.sees_position & ~channels.is_angle)
        self._baseline = np.maximum(_BASELINE_NOISES * noises.max(axis=1), _BASELINE)
        # Backwards with the heading turned round is the same path, and no reading but these tells them apart.
        self._symmetric = ~(channels.is_compass | channels.is_sighting).any(axis=1)
        self._speeds = np.zeros(channels.is_speed.shape)  # each wheel's latest
        self._seen_at = 0

    def forget(self, which: Mask | int) -> None:
        self._forget_pull(which)
        self._drift[which] = self._crabwise[which] = self._reversed[which] = self._alert_until[which] = 0.0
        self._losses[which], self._filters.crabwise[which] = 0.0, False

    def note_wheels(self, taken: Mask, values: Array) -> None:
        np.copyto(self._speeds, values, where=taken & self._filters.channels.is_speed)

    def see(self, now: int, shift: Array, gradients: Array, residuals: Array, weights: Array) -> None:
        """A correction has shifted the position. These are the gradients by it, and the residuals left."""
        filters, period = self._filters, self._filters.model.period
        elapsed, self._seen_at = max(now - self._seen_at, 0) * period, now
        weights = weights * filters.channels.sees_position * filters.knows_heading[:, None]
        fixed, weighted = weights.any(axis=1), finite(gradients * weights[..., None]).swapaxes(1, 2)
        information, kept = weighted @ finite(gradients), np.where(fixed, _RETAINED, 1.0)[:, None]
        self._pull = kept * self._pull + (weighted @ finite(residuals)[..., None])[..., 0]
        self._information = kept[..., None] * self._information + information
        self._pull_covariance = kept[..., None] ** 2 * self._pull_covariance + information
        change = np.maximum(filters.records.variance_factor, 1.0) - self._usual_factor
        self._usual_factor += min(elapsed / _USUAL_SEC, 1.0) * change
        scores = (_solve(self._pull_covariance, self._pull) * self._pull).sum(axis=1)
        limits = np.where(now < self._alert_until, _STILL_ASTRAY, _ASTRAY) * np.maximum(
            self._usual_factor, 1.0
        )
        speed = np.abs(filters.belief.mean[:, SPEED])
        seconds = np.clip(
            self._baseline / np.where(speed > _CREEPING, speed, np.inf), _SHORTEST_SEC, _LONGEST_SEC
        )
        for which in np.flatnonzero(fixed & (scores > limits)).tolist():
            self._make_room(which, now, _solve(self._information[which], self._pull[which]))
            self._alert_until[which] = now + seconds[which] / period
        backwards = -self._gear(now) * filters.belief.mean[:, SPEED]
        self._reversed = np.maximum(self._reversed + backwards * elapsed / self._baseline, 0.0)
        self._losses = np.clip(self._losses - elapsed / seconds / _FORGIVEN, 0.0, 2.0)
        alert = now < self._alert_until
        if alert.any() or self._drift.any() or self._reversed.any() or filters.crabwise.any():
            forward = filters.belief.mean[:, FORWARD]
            in_body = np.column_stack(
                [(axis * shift).sum(axis=1) for axis in (forward, to_the_left(forward))]
            )
            self._drift *= np.exp(-elapsed / seconds)[:, None]
            self._drift[alert] += (in_body / seconds[:, None])[alert]
            self._judge_heading(elapsed, seconds)

    def _gear(self, now: int) -> Array:
        """Positive if it is thought to drive forwards, and larger if the wheels say so."""
        filters, wheels = self._filters, self._filters.channels.is_speed
        speed = (self._speeds * filters.records.recent(now)).sum(axis=1)
        said = _AGAINST_WHEELS * np.sign(speed) * (np.abs(speed) > _CREEPING)
        return np.asarray(np.where(wheels.any(axis=1), said, 1.0) * self._symmetric)

    def _make_room(self, which: int, now: int, offset: Array) -> None:
        belief, period = self._filters.belief, self._filters.model.period
        forward, effects = belief.mean[which, FORWARD], np.zeros((2, 1, SIZE))
        left, speed = to_the_left(forward), abs(float(belief.mean[which, SPEED]))
        turn = min(abs(float(offset @ left)) / max(speed, 1.0), _MOST_TURN)  # over a second
        effects[0, 0, POSITION], effects[1, 0, YAW], effects[1, 0, FORWARD] = offset, turn, turn * left
        for each in effects:
            belief.widen(which, now, np.inf, each, period)
        self._forget_pull(which)

    def _judge_heading(self, elapsed: float, seconds: Array) -> None:
        """`seconds` are those that it takes to drive the baseline."""
        filters, (ahead, sideways) = self._filters, self._drift.T
        speed, least = filters.belief.mean[:, SPEED], _LEAST_DRIFT * self._baseline / seconds
        onward = np.where(np.abs(speed) > least, (speed + ahead) * np.sign(speed), np.abs(speed + ahead))
        astray = (np.abs(np.arctan2(sideways, onward)) > _CRABWISE) & (np.hypot(ahead, sideways) > least)
        self._crabwise = np.maximum(self._crabwise + np.where(astray, 1.0, -0.5) * elapsed / seconds, 0.0)
        backwards = self._reversed > _LONGEST_REVERSE / 2
        filters.crabwise = (self._crabwise > 0) | backwards | (self._losses > 1)
        for which in np.flatnonzero(
            (self._crabwise > _HOPELESS) | (self._reversed > _LONGEST_REVERSE)
        ).tolist():
            give_up_heading(filters.belief, which)
            if backwards[which]:
                filters.belief.mean[which, SPEED] *= -1
            else:
                self._losses[which] += 1
            filters.records.suspend(which, filters.channels.is_compass[which])
            self._drift[which], self._reversed[which], self._crabwise[which] = 0.0, 0.0, _HOPELESS / 2

    def _forget_pull(self, which: Mask | int) -> None:
        self._pull[which] = self._information[which] = self._pull_covariance[which] = 0.0


def _solve(matrix: Array, vector: Array) -> Array:
    """A direction that the readings hardly see gets nothing."""
    floor = (1e-2 * matrix.trace(0, -2, -1) + 1e-30)[..., None, None] * np.eye(2)
    return np.asarray(np.linalg.solve(matrix + floor, vector[..., None])[..., 0])
