"""One period of a vehicle that moves the way that it points, whether or not that way is known.

Once it is, this is the usual extended Kalman filter on the yaw. Before, the filter estimates the vector
(cos yaw, sin yaw) instead, free of the unit circle. Given the wheels, the motion is linear in that vector. So
it is found from any start, forwards or in reverse, and standing still leaves it as unknown as it was. With no
speed either, the filter follows the velocity itself, as for constant velocity.

The yaw's variance says which holds, so the mode travels with a share, and needs no state of its own.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.angles import angle_of, angle_slope, to_the_left, unit_vector, wrapped
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.estimators.kalman.motion import Motion, Step
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model
from sm_filters_ros.sensors import kind

POSITION, YAW, SPEED, YAW_RATE, FORWARD, VELOCITY = slice(0, 2), 2, 3, 4, slice(5, 7), slice(7, 9)
SHOWN, SIZE = 5, 9
_ANY_YAW = math.pi**2 / 3  # the variance of one that is spread evenly
_LOST = 0.7**2  # a yaw of this variance or more is not known
_FOUND, _FOUND_BY_COURSE = 0.3**2, 0.5**2  # a vector's total variance over its squared length
_WIDEST, _NARROWEST = 1.2, 0.7  # of the forward vector's variance, and of its mean square, which is truly 1
_SPEED_DOUBT = 0.5**2  # (m/s)^2 beyond what late readings explain
_EYE, _LEFT = np.eye(2), np.array([[0.0, -1.0], [1.0, 0.0]])


def start_deviation(position: float, speed: float, yaw_rate: float) -> Array:
    half = math.sqrt(0.5)
    return np.array([position, position, math.sqrt(_ANY_YAW), speed, yaw_rate, half, half, speed, speed])


def knows_heading(covariance: Array) -> Mask:
    return np.asarray(covariance[..., YAW, YAW] < _LOST)


def along_arc(x: Array, known: Mask, dt: float) -> tuple[Array, Array, Array]:
    """The next states, and their Jacobians by these and by the two accelerations."""
    speed, rate, count = x[:, SPEED, None], x[:, YAW_RATE, None], len(x)
    forward = np.where(known[:, None], unit_vector(x[:, YAW]), x[:, FORWARD])
    slope = np.zeros((count, 2, SIZE))
    slope[..., YAW] = to_the_left(forward) * known[:, None]
    slope[..., FORWARD] = _EYE * ~known[:, None, None]
    half = rate * dt / 2
    turn = np.cos(half)[..., None] * _EYE + np.sin(half)[..., None] * _LEFT
    middle = (turn @ forward[..., None])[..., 0]
    end, chord = (turn @ middle[..., None])[..., 0], dt * np.sinc(half / math.pi)
    across, across_end = to_the_left(middle), to_the_left(end)

    states, F, G = x.copy(), np.zeros((count, SIZE, SIZE)), np.zeros((count, SIZE, 2))
    states[:, POSITION] += speed * chord * middle
    states[:, YAW] = np.where(known, wrapped(x[:, YAW] + dt * rate[:, 0]), angle_of(end))
    states[:, FORWARD], states[:, VELOCITY] = end, speed * end
    slope = turn @ slope
    F[:, POSITION], F[:, FORWARD] = (speed * chord)[..., None] * slope, turn @ slope
    F[:, :SHOWN, :SHOWN] += np.eye(SHOWN)
    F[:, POSITION, SPEED] = chord * middle
    F[:, POSITION, YAW_RATE] = speed * dt / 2 * (chord * across + dt * (half**3 / 30 - half / 3) * middle)
    F[:, YAW, YAW_RATE], F[:, FORWARD, YAW_RATE] = dt, dt * across_end
    F[:, VELOCITY] = speed[..., None] * F[:, FORWARD]
    F[:, VELOCITY, SPEED] = end
    G[:, POSITION, 0], G[:, SPEED, 0], G[:, VELOCITY, 0] = dt**2 / 2 * middle, dt, dt * end
    G[:, POSITION, 1], G[:, YAW, 1], G[:, YAW_RATE, 1] = speed * dt**3 / 6 * across, dt**2 / 2, dt
    G[:, FORWARD, 1], G[:, VELOCITY, 1] = dt**2 / 2 * across_end, speed * dt**2 / 2 * across_end
    return states, F, G


class UnicycleMotion(Motion):
    """Along an arc. With no sensor that tells forward from reverse, it is taken to set off forwards."""

    def __init__(self, model: Model, site: FilterModel) -> None:
        super().__init__(model, site)
        plant = site.plant
        names = sorted(plant.disturbances, key=lambda name: name not in self.variables)
        self._pushes = np.array([[float(row.slope(name)) for name in names] for row in plant.drift[SPEED:]])
        self._acceleration = np.abs(self._pushes[0]).max()
        self._slip = self._period * self._intensity(np.zeros((1, SHOWN)))[0]
        self._unknown_speed = _SPEED_DOUBT + 2 * site.window * (self._acceleration * self._period) ** 2
        self._widest_rates = site.start_deviation[[SPEED, YAW_RATE]] ** 2
        self._by_course = kind.SPEED not in site.observed

    def __call__(self, variables: Array, inputs: Array, covariance: Array) -> Step:
        x, P = variables[:, :SIZE], covariance[:, :SIZE, :SIZE]
        known, found = knows_heading(P), None
        if not known.all():
            x, found, known = self._look_for_heading(x, P, known)
        states, F, G = along_arc(x, known, self._period)
        noise = np.zeros(F.shape)
        noise[:, :SHOWN, :SHOWN] = self._slip
        if found is not None:
            self._search(x, P, ~known, Step(states, F, noise), G)
            F = F @ found
        step = self._step_of(states, np.concatenate([F, G @ self._pushes], axis=-1), noise)
        step.states[:] += (step.jacobian[..., SIZE:] @ variables[:, SIZE:, None])[..., 0]
        self._bound(step, covariance, known)
        return step

    def _look_for_heading(self, x: Array, P: Array, known: Mask) -> tuple[Array, Array, Mask]:
        """The states with any yaw that has just been found, that change's Jacobian, and who knows it."""
        x, change = x.copy(), np.tile(np.eye(SIZE), (len(x), 1, 1))
        for vector, limit in [(FORWARD, _FOUND), (VELOCITY, _FOUND_BY_COURSE)][: 1 + self._by_course]:
            square = (x[:, vector] ** 2).sum(axis=1)
            found = ~known & (P[:, vector, vector].trace(0, 1, 2) < limit * square)
            found &= (vector == VELOCITY) | (square < 4)
            x[found, YAW], change[found, YAW, YAW] = angle_of(x[found, vector]), 0.0
            change[found, YAW, vector] = angle_slope(x[found, vector])
            if vector == VELOCITY:
                x[found, SPEED], change[found, SPEED, SPEED] = np.sqrt(square[found]), 0.0
                change[found, SPEED, vector] = unit_vector(x[found, YAW])
            known = known | found
        return x, change, known

    def _search(self, x: Array, P: Array, searching: Mask, step: Step, G: Array) -> None:
        """Amend the step of those that do not know the heading. A product of two errors is then not small."""
        (states, F, noise), dt = step, self._period
        spread, rates = P[:, FORWARD, FORWARD], P[:, [SPEED, YAW_RATE], [SPEED, YAW_RATE]]
        width, square = spread.trace(0, 1, 2), (x[:, FORWARD] ** 2).sum(axis=1)
        F[searching, YAW] = G[searching, YAW] = 0.0
        noise[searching, YAW, YAW] = np.clip(4 * width / (square + 1e-9), 1.5 * _LOST, _ANY_YAW)[searching]
        # Noise in the wheels of a vehicle at rest would else teach the filter that the vector is 0.
        lacking = np.maximum(_NARROWEST - square - width, 0.0)[:, None, None] / 10 * _EYE
        noise[searching, FORWARD, FORWARD] = (
            dt**2 * rates[:, 1, None, None] * _LEFT @ spread @ _LEFT.T + lacking
        )[searching]

        coasting = searching & (rates[:, 0] > self._unknown_speed)
        moved = np.zeros((len(x), SIZE, 2))  # by an error in the velocity
        moved[:, POSITION], moved[:, VELOCITY] = np.where(coasting, dt / 2, dt)[:, None, None] * _EYE, _EYE
        turning = (x[:, VELOCITY] ** 2).sum(axis=1) * (x[:, YAW_RATE] ** 2 + np.minimum(rates[:, 1], 0.25))
        kicks = (dt**2 * (self._acceleration**2 + turning))[:, None, None] * _EYE
        errors = np.where(coasting[:, None, None], kicks, rates[:, 0, None, None] * spread)
        noise[searching] += (moved @ errors @ moved.swapaxes(1, 2))[searching]
        for part in (POSITION, VELOCITY):
            F[coasting, part] = G[coasting, part] = 0.0
            F[coasting, part, part], states[coasting, part] = _EYE, x[coasting, part]
        F[coasting, POSITION, VELOCITY] = dt * _EYE
        states[coasting, POSITION] += dt * x[coasting, VELOCITY]

    def _bound(self, step: Step, covariance: Array, known: Mask) -> None:
        """Nothing gets less known than at the start. A heading that is too vague is given up."""
        states, F, noise = step
        variances = ((F @ covariance) * F).sum(axis=-1) + noise.diagonal(0, 1, 2)
        shrink = np.sqrt(np.minimum(self._widest_rates / variances[:, SPEED:SHOWN], 1.0))
        states[:, SPEED:SHOWN] *= shrink
        F[:, SPEED:SHOWN] *= shrink[..., None]
        lost = np.where(known, variances[:, YAW] >= _LOST, variances[:, FORWARD].sum(axis=1) > _WIDEST)
        if lost.any():
            for part in (YAW, FORWARD):
                F[lost, part] = noise[lost, part] = noise[lost, :, part] = 0.0
            states[lost, FORWARD] = 0.0
            noise[lost, FORWARD, FORWARD] = _EYE / 2
            noise[lost, YAW, YAW] = _ANY_YAW
