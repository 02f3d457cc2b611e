"""What the linear model of ranges forgets: that its hidden state rho is the position's squared size."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.gains.node import Model, NodeGains

_AGREEMENT = 0.25  # of |p|^2, within which rho confirms a position


def has_ranges(model: Model) -> bool:
    return "_rho" in model.hidden


def position_states(model: Model) -> list[int]:
    return _places(model, model.odometry[:3])


def velocity_states(model: Model) -> list[int]:
    return _places(model, model.odometry[3:])


def mean_square_radius(model: Model) -> float:
    """E|p|^2 over the area, whose widths are the box's half-widths."""
    return float((model.box[position_states(model), 1] ** 2).sum() / 12)


def range_deviations(node: NodeGains) -> Array:
    """In metres, from the estimate's error and the noise. A spread is twice the typical range times that."""
    positions, calibration = position_states(node.model), node.calibration
    noise = calibration.spread / (2 * np.sqrt(np.abs(calibration.shift) + mean_square_radius(node.model)))
    return np.sqrt(noise**2 + np.abs(node.covariance[positions, positions]).max())


def squared_range_bound(node: NodeGains) -> float:
    """On the size of the node's first reading, with the vehicle anywhere in the design's box."""
    model = node.model
    corner = with_hidden(model, np.append(model.box[:, 1], np.zeros(len(model.hidden))))
    return float(np.abs(node.peers[0].C[0]) @ corner)


def with_hidden(model: Model, estimate: Array) -> Array:
    """Ranges see the position p through rho = |p|^2 and its rate. Make those agree with the states."""
    if not has_ranges(model):
        return estimate
    estimate, rho = estimate.copy(), len(model.states)
    at, rate = (estimate[..., places] for places in _moving_states(model))
    estimate[..., rho] = (estimate[..., position_states(model)] ** 2).sum(axis=-1)
    estimate[..., rho + 1] = 2 * (at * rate).sum(axis=-1)
    return estimate


class Confinement:
    """Keeps what a node publishes near its site, unless the ranges show that the vehicle has left.

    The bound is the design's box, or where the vehicle was last confirmed if that is further out.
    """

    def __init__(self, model: Model, shape: tuple[int, ...]) -> None:
        self._rho, self._positions = len(model.states), position_states(model)
        self._moving = _moving_states(model)
        self._box = model.box[self._positions, 1]
        self._bounds = np.tile(self._box, (*shape, 1))
        self._widened = False

    def __call__(self, estimate: Array, determined: Mask) -> Array:
        position = estimate.take(self._positions, axis=-1)
        if not (self._widened or np.count_nonzero(np.abs(position) > self._box)):
            return estimate
        square = (position**2).sum(axis=-1)
        confirmed = determined & (np.abs(estimate[..., self._rho] - square) <= _AGREEMENT * square)
        self._bounds[confirmed] = np.maximum(np.abs(position[confirmed]), self._box)
        self._widened = bool(np.count_nonzero(self._bounds > self._box))
        held = estimate.copy()
        held[..., self._positions] = np.clip(position, -self._bounds, self._bounds)
        at, rate = self._moving
        held[..., rate] *= held[..., at] == estimate[..., at]
        return held


def _moving_states(model: Model) -> tuple[list[int], list[int]]:
    """The coordinates whose rates are states too, and those rates."""
    pairs = [pair for pair in zip(model.odometry[:3], model.odometry[3:], strict=True) if all(pair)]
    return _places(model, [at for at, _ in pairs]), _places(model, [rate for _, rate in pairs])


def _places(model: Model, names: Sequence[str]) -> list[int]:
    return [model.states.index(name) for name in names if name]
