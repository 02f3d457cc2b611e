"""What each of a node's channels would read, and how well."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import EllipsisType
from typing import Any

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.algebra.polynomial_map import PolynomialMap, monomials
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.gains.filter_model import POLYNOMIAL, ChannelModel, FilterModel, SensorModel

_NO_SENSOR = SensorModel("", -1, 1.0, 0.0, (ChannelModel(POLYNOMIAL, 1.0),))
_TOUCHING = 1e-9  # m; at its anchor a range has no direction


class Channels:
    """Each attribute is (filters, channels), padded to the node that knows the most.

    A *point* holds the observed variables: the states and disturbances that some sensor reads.
    """

    def __init__(self, nodes: Sequence[FilterModel], runs: int, period: float) -> None:
        observed, axes = nodes[0].observed, nodes[0].plant.axes
        rows = [
            [
                (place, sensor, i)
                for place, sensor in enumerate(node.sensors)
                for i in range(len(sensor.channels))
            ]
            for node in nodes
        ]
        width = max(map(len, rows))
        rows = [row + [(-1, _NO_SENSOR, 0)] * (width - len(row)) for row in rows]

        def table(entry: Callable[[SensorModel, ChannelModel], Any]) -> Any:
            return np.repeat([[entry(each, each.channels[i]) for _, each, i in row] for row in rows], runs, 0)

        def parameter(key: str, size: int = 1) -> Array:
            return np.asarray(
                table(lambda _, channel: channel.parameters.get(key, (0.0,) * size)), dtype=float
            )

        self.sensors: Integers = np.repeat([[place for place, *_ in row] for row in rows], runs, 0)
        self.numbers: Integers = np.repeat(
            [[each.first_channel + i for _, each, i in row] for row in rows], runs, 0
        )
        self.gates: Array = table(lambda sensor, _: sensor.gate)
        self.intervals: Array = table(lambda sensor, _: max(1 / (sensor.rate * period), 1.0))  # rounds
        self.samples: Array = table(lambda sensor, _: max(sensor.rate * period, 1.0))  # in a round's reading
        self.variances: Array = table(lambda _, channel: channel.noise**2)
        self.drift_sizes: Array = table(lambda _, channel: channel.drift_size)
        self.total_variances = self.variances + self.drift_sizes**2
        self.drift_rounds: Array = table(lambda _, channel: channel.drift_time / period)
        self.is_range: Mask = table(lambda _, channel: channel.kind == "range")
        self.sees_position: Mask = self.is_range | table(
            lambda _, channel: bool(channel.expression.variables & set(axes))
        )
        self.anchors, self.reaches = parameter("anchor", len(axes)), parameter("reach")[..., 0]
        self._square_heights = parameter("height")[..., 0] ** 2 + _TOUCHING**2
        self.axes = [observed.index(axis) for axis in axes if axis in observed]
        self.has_ranges = bool(self.is_range.any())
        self._first = np.diff(self.sensors, prepend=-2) != 0  # the channel that stands for its sensor
        several = any(len(sensor.channels) > 1 for node in nodes for sensor in node.sensors)
        self._same_sensor = self.sensors[:, :, None] == self.sensors[:, None] if several else None

        expressions = {
            channel.expression for node in nodes for each in node.sensors for channel in each.channels
        }
        self.has_polynomials = any(expressions)
        distinct = sorted(expressions | {Polynomial()}, key=repr)
        slopes = [row.derivative(name) for row in distinct for name in observed]
        both = PolynomialMap.of([*distinct, *slopes], observed)
        values, gradients = np.split(both.coefficients, [len(distinct)])
        stacked = np.hstack(
            [values[:, None], gradients.reshape(len(distinct), len(observed), len(both.exponents))]
        )
        index = {row: i for i, row in enumerate(distinct)}
        self._exponents = both.exponents
        self._coefficients = stacked[table(lambda _, channel: index[channel.expression])]

    def read(self, points: Array, which: int | EllipsisType = ...) -> tuple[Array, Array]:
        """Each channel's value and gradient, at a point of its own: (..., channels, observed).

        `which` picks one filter. The points may then have any leading axes.
        """
        if self.has_polynomials or not self.has_ranges:
            both = (self._coefficients[which] @ monomials(self._exponents, points)[..., None])[..., 0]
            values, gradients = both[..., 0], both[..., 1:]
        else:
            values, gradients = np.zeros(points.shape[:-1]), np.zeros(points.shape)
        if self.has_ranges:
            offsets = points[..., self.axes] - self.anchors[which]
            ranges = np.sqrt((offsets * offsets).sum(axis=-1) + self._square_heights[which])
            values += self.is_range[which] * ranges
            gradients[..., self.axes] += offsets * (self.is_range[which] / ranges)[..., None]
        return values, gradients

    def read_all(self, points: Array) -> tuple[Array, Array]:
        """With one point for all the channels of a filter: (..., filters, observed)."""
        return self.read(np.repeat(points[..., None, :], self.numbers.shape[1], axis=-2))

    def any_of_sensor(self, mask: Mask, which: int | EllipsisType = ...) -> Mask:
        """What holds for one channel of a sensor then holds for all of them."""
        if self._same_sensor is None:
            return mask
        return np.asarray((self._same_sensor[which] & mask[..., None, :]).any(axis=-1))

    def count_sensors(self, mask: Mask, which: int | EllipsisType = ...) -> Integers:
        """How many sensors these channels belong to."""
        return np.asarray((self.any_of_sensor(mask, which) & self._first[which]).sum(axis=-1))
