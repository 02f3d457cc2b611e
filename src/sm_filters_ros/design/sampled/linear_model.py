"""A scenario as a sampled linear model: x+ = A x + B u + c + G w, y_j = C_j x + S_j w + noise_j n_j.

A range r to the anchor a is made linear by one more state, rho = |p|^2:

    (r - bias)^2 - height^2 - |a|^2 = rho - 2 a'p

rho moves as the vehicle does, under a disturbance of its own. Coordinates are centred on the
area first, which keeps rho small and makes UTM coordinates harmless.

For a vehicle spread evenly over the area, a squared range's noise is 2 x noise x the rms range, and rho's
disturbance is 2 x the acceleration, or the jerk, x the rms distance from the centre.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb_mat, ctx, fmpq

from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import DesignError
from sm_filters_ros.scenario.scenario import Channel, Scenario, Sensor, Vehicle

_RHO = ("_rho", "_rho_rate", "_rho_acceleration")  # a user's name cannot start with "_"
_RHO_DISTURBANCE = "_w"


@dataclass(frozen=True)
class LinearSensor:
    C: Array
    S: Array
    noise: Array  # of the mean of one round's samples
    at_origin: Array  # the noise-free reading there, squared for a range
    chance: float  # that a round has a reading


@dataclass(frozen=True)
class LinearModel:
    """For a nonlinear plant, this is the linearisation at its origin."""

    states: tuple[str, ...]  # the plant's, then the hidden ones
    shown: int
    continuous: Array  # [F, B, c] of the drift
    sampled: Array  # [A, B, c]
    B_ramp: Array  # the effect of each input's steady change over a period; no columns if all are held
    G: Array
    M: Array
    sensors: tuple[LinearSensor, ...]

    @property
    def size(self) -> int:
        return len(self.states)

    @property
    def A(self) -> Array:
        return self.sampled[:, : self.size]


def linear_model(scenario: Scenario) -> LinearModel:
    plant = scenario.plant
    states, disturbances = plant.states, plant.disturbances
    drift = [row.about(plant.origin) for row in plant.drift]
    if plant.vehicle and any(channel.anchor for sensor in scenario.sensors for channel in sensor.channels):
        hidden = _RHO[: max(plant.vehicle.order, 2)]
        push = 2 * math.sqrt(_mean_square_radius(plant.vehicle)) * float(plant.vehicle.intensity)
        drift += [*map(Polynomial.variable, hidden[1:]), push * Polynomial.variable(_RHO_DISTURBANCE)]
        states, disturbances = states + hidden, (*disturbances, _RHO_DISTURBANCE)

    known = states + plant.inputs
    table = [[*map(row.slope, known), row.constant, *map(row.slope, disturbances)] for row in drift]
    sampled = _sample(table, exact(scenario.period))
    if not np.isfinite(sampled).all():
        raise DesignError(
            f"{scenario.path}: the plant grows beyond all bounds in one period. Shorten the period."
        )
    return LinearModel(
        states=states,
        shown=len(plant.states),
        continuous=np.array(table, dtype=float)[:, : len(known) + 1],
        sampled=sampled[:, : len(known) + 1],
        B_ramp=_sample_ramps(table, len(plant.inputs) if plant.ramped else 0, exact(scenario.period)),
        G=sampled[:, len(known) + 1 :],
        M=_slopes((row.about(plant.origin) for row in plant.outputs.values()), states),
        sensors=tuple(_sensor(scenario, sensor, states, disturbances) for sensor in scenario.sensors),
    )


def _slopes(rows: Iterable[Polynomial], names: Sequence[str]) -> Array:
    slopes = [[float(row.slope(name)) for name in names] for row in rows]
    return np.reshape(slopes, (len(slopes), len(names)))


def _sample(table: list[list[Fraction]], period: Fraction) -> Array:
    """Zero-order hold, in ball arithmetic so that every machine gets the same, nearest, doubles."""
    size, width = len(table), len(table[0])
    square = [*table, *[[Fraction(0)] * width] * (width - size)]
    precision, ctx.prec = ctx.prec, 256
    try:
        result = arb_mat(
            [[fmpq(*(each * period).as_integer_ratio()) for each in row] for row in square]
        ).exp()
        balls = [[result[i, j] for j in range(width)] for i in range(size)]
        return np.array([[0.0 if ball.contains(0) else float(ball.mid()) for ball in row] for row in balls])
    finally:
        ctx.prec = precision


def _sample_ramps(table: list[list[Fraction]], count: int, period: Fraction) -> Array:
    """First-order hold: each of `count` inputs becomes a state, which rises by 1 in a period."""
    size = len(table)
    if not count:
        return np.zeros((size, 0))
    rows = [[*row[: size + count], *[Fraction(0)] * count] for row in table]
    rows += [[(j == size + count + i) / period for j in range(size + 2 * count)] for i in range(count)]
    return _sample(rows, period)[:size, size + count :]


def _mean_square_radius(vehicle: Vehicle) -> Fraction:
    """E|p|^2, for a position spread evenly over the area."""
    return sum(((high - low) ** 2 / 12 for low, high in vehicle.area.values()), Fraction(0))


def _sensor(
    scenario: Scenario, sensor: Sensor, states: Sequence[str], disturbances: Sequence[str]
) -> LinearSensor:
    plant = scenario.plant

    def linear(channel: Channel) -> tuple[Polynomial, float]:
        row = channel.expression.about(plant.origin)
        if not (channel.anchor and plant.vehicle):
            return row, float(channel.noise)
        # Squaring r turns its noise into about 2 r sigma.
        typical_range = math.sqrt(row.constant + _mean_square_radius(plant.vehicle))
        return row + Polynomial.variable(_RHO[0]), 2 * typical_range * float(channel.noise)

    pairs = list(map(linear, sensor.channels))
    rows, noise = [row for row, _ in pairs], [each for _, each in pairs]
    per_round = round(sensor.rate * scenario.period, 9)
    return LinearSensor(
        C=_slopes(rows, states),
        S=_slopes(rows, disturbances),
        noise=np.array(noise) / math.sqrt(max(per_round, 1)),
        at_origin=np.array([float(row.constant) for row in rows]),
        chance=min(per_round, 1.0),
    )
