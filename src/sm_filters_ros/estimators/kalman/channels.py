"""What each of a node's channels would read, and how well."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.gains.filter_model import ChannelModel, FilterModel, SensorModel
from sm_filters_ros.sensors.bank import Row, SensorBank
from sm_filters_ros.sensors.ideal import Ideal
from sm_filters_ros.sensors.kind import SPEED, YAW_RATE

_NO_SENSOR = SensorModel("", -1, 1.0, 0.0, (ChannelModel(Ideal(), 1.0),))


class Channels(SensorBank):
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

        super().__init__(
            [[each.channels[i].ideal for _, each, i in row] for row in rows], observed, axes, runs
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
        self._classify(axes, turns=len(nodes[0].start_deviation) > len(nodes[0].plant.drift))
        self._first = np.diff(self.sensors, prepend=-2) != 0  # the channel that stands for its sensor
        self._same_sensor: Mask | None = None
        if any(len(sensor.channels) > 1 for node in nodes for sensor in node.sensors):
            # Wheels that skid in a turn still know their speed.
            parts = 2 * self.sensors + self.is_yaw_rate
            self._same_sensor = parts[:, :, None] == parts[:, None]

    def _classify(self, axes: Sequence[str], turns: bool) -> None:
        self.is_range = self.of_kind("range")
        self.is_anchored: Mask = self.table(lambda each: bool(each.points))
        self.is_distance = self.is_anchored & ~self.is_angle
        self.sees_position: Mask = self.table(lambda each: bool(each.variables(axes) & set(axes)))
        self.is_compass = self.is_angle & ~self.is_anchored
        # From the vehicle.
        self.is_sighting = self.is_angle & self.is_anchored & ~self.key("facing", 2).any(axis=-1)
        self.is_speed: Mask = turns & self.table(lambda each: each.expression == Polynomial.variable(SPEED))
        self.is_yaw_rate: Mask = turns & self.table(
            lambda each: each.expression == Polynomial.variable(YAW_RATE)
        )
        self.anchors, self.reaches = self.key("anchor", len(axes)), self.key("reach", 1)[..., 0]
        self.references = np.where(
            self.of_kind("range_difference")[..., None], self.key("reference", len(axes)), self.anchors
        )
        self.has_anchors = bool(self.is_anchored.any())
        self.only_ranges = not (self.is_anchored ^ self.is_range).any()
        self.ends = self.anchors if self.only_ranges else np.hstack([self.anchors, self.references])

    def distances(self, points: Array, values: Array) -> Array:
        """To each channel's nearer anchor. `values` are what the channels read at those points."""
        if self.only_ranges:
            return values
        ends = (
            np.linalg.norm(points[..., self.axes] - each, axis=-1) for each in (self.anchors, self.references)
        )
        return np.where(self.is_range, values, np.maximum(np.minimum(*ends), 1e-9))

    def any_of_sensor(self, mask: Mask, which: Row = ...) -> Mask:
        """What holds for one channel of a sensor then holds for all of them."""
        if self._same_sensor is None:
            return mask
        return np.asarray((self._same_sensor[which] & mask[..., None, :]).any(axis=-1))

    def count_sensors(self, mask: Mask, which: Row = ...) -> Integers:
        """How many sensors these channels belong to."""
        return np.asarray((self.any_of_sensor(mask, which) & self._first[which]).sum(axis=-1))
