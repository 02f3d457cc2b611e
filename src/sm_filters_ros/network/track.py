"""What one node holds for one vehicle: its filter, and the latest reading of each sensor."""

from __future__ import annotations

import math
import zlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.node_filters import filters_for, sensor_entries

# The kinds that say nothing of where the vehicle is
_OF_MOTION = ("odometry", "gyro", "heading", "velocity", "imu", "attitude")
_LEAST_SILENCE_SEC, _MISSED = 0.35, 3.5  # the second in readings


class RoundReading(NamedTuple):
    """What a sensor has given in a round."""

    raw: Sequence[float]
    lead_ns: int = 0  # after the round's time
    variances: Sequence[float] = ()


class Track:
    def __init__(self, gains: NodeGains, heard: Sequence[str]) -> None:
        """`heard` names the node's links, of which some may be of no use for this vehicle."""
        self.gains, self.model = gains, gains.model
        self.filters = filters = filters_for([gains], 0)
        self.tag = float(zlib.crc32(gains.model.prefix.encode()))  # by which a share names the vehicle
        self.layout = filters.layout(gains.peers[0])
        self.layouts = {heard.index(peer.name): filters.layout(peer) for peer in gains.peers[1:]}  # by link
        self._own_share: Array | None = None
        self._latest: list[tuple[Sequence[float], float]] = [
            ([math.nan] * len(each.bias), math.nan) for each in gains.sensors
        ]

    def share(self, readings: Mapping[int, RoundReading], elapsed: int) -> tuple[list[float], list[float]]:
        """The first half of a round, given the usable readings by their sensors' places."""
        filters = self.filters
        raw, lead, variances = np.full((len(self._latest), 1, filters.channels), np.nan), None, None
        for place, reading in readings.items():
            raw[place, 0, : len(reading.raw)] = reading.raw
            if len(reading.raw) == len(self._latest[place][0]):
                self._latest[place] = reading.raw, elapsed
            if reading.lead_ns:
                lead = np.zeros((len(raw), 1, 1)) if lead is None else lead
                lead[place] = reading.lead_ns / self.model.period_ns
            if len(reading.variances):
                variances = np.zeros(raw.shape) if variances is None else variances
                variances[place, 0, : len(reading.variances)] = reading.variances
        self._own_share = filters.share(filters.calibrations.apply_to_usable(raw), lead, variances)[0, 0]
        return self.layout.pack(self._own_share)

    def advance(self, shares: Sequence[Array | None], late: int) -> None:
        """The second half: a share or None from each of its links, all equally late."""
        slots = [self._own_share, *shares]
        heard = np.full(
            (1, 1, len(slots), max((len(each) for each in slots if each is not None), default=1)), np.nan
        )
        for slot, share in enumerate(slots):
            if share is not None:
                heard[0, 0, slot, : len(share)] = share
        self.filters.advance(heard, late)

    def estimate(self) -> list[float]:
        """Empty if it has none."""
        values: list[float] = self.filters.report(self.filters.published)[0, 0].tolist()
        return values if values[0] == values[0] else []

    def fed_for(self, elapsed: int) -> float:
        """Seconds until its own sensors of position count as silent. NaN if it has none."""
        return max(
            (
                max(_LEAST_SILENCE_SEC, _MISSED / sensor.rate)
                + sensor.latency
                - (elapsed - at) * self.model.period
                if at == at
                else -math.inf
                for sensor, (_, at) in zip(self.gains.sensors, self._latest, strict=True)
                if sensor.request.channels and sensor.request.kind not in _OF_MOTION
            ),
            default=math.nan,
        )

    def entries(self, elapsed: int) -> dict[str, float]:
        """What <node>/status says of the sensors."""
        entries, ages = sensor_entries(self.filters, self.gains), []
        for sensor, (raw, taken_at) in zip(self.gains.sensors, self._latest, strict=True):
            prefix = "" if self.gains.is_plain else f"{sensor.name}."
            is_fresh = elapsed - taken_at <= self.model.fresh_rounds + 1
            for channel, value in zip(sensor.request.channels, raw, strict=True):
                entries[f"reading.{prefix}{channel}"] = value if is_fresh else math.nan
            ages.append((elapsed - taken_at) * self.model.period)
            entries |= {f"sensor_age.{sensor.name}": ages[-1]} if prefix else {}
        return {"sensor_age": min((age for age in ages if age == age), default=math.nan), **entries}

    def set_estimate(self, states: Mapping[str, float]) -> None:
        model = self.model
        estimate = np.full(len(model.states), math.nan)
        for name, value in states.items():
            if name not in model.states:
                raise InputError(f'"{name}" is not a state. {suggest(name, model.states)}')
            if not abs(value) <= limits.MAGNITUDE:
                raise InputError(f"{name} = {value} is not a usable number.")
            index = model.states.index(name)
            estimate[index] = value - model.origin[index]
        self.filters.impose(estimate)

    def reset(self) -> None:
        self.filters.reset(np.ones((1, 1), dtype=bool))
