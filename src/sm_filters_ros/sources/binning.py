"""What a round makes of its samples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array, Integers, Mask, padded


@dataclass(frozen=True)
class Block:
    """Consecutive rounds of input to a network. NaN stands for anything missing."""

    first_round: int
    readings: Array  # (rounds, sensors, runs, channels), raw
    lead_ns: Integers  # (rounds, sensors): when each was taken, after its round's time
    inputs: Array  # (rounds, runs, inputs)
    truth: Array | None = None  # (rounds, runs, columns), if simulated
    variances: Array | None = None  # as `readings`: the mean of what the samples reported, or 0

    @property
    def rounds(self) -> Integers:
        return self.first_round + np.arange(len(self.readings))

    def part(self, start: int, stop: int) -> Block:
        """A copy of these of its rounds, counted from its first."""
        arrays = (self.readings, self.lead_ns, self.inputs, self.truth, self.variances)
        parts: list[Any] = [None if each is None else each[start:stop].copy() for each in arrays]
        return Block(self.first_round + start, *parts)

    @staticmethod
    def side_by_side(blocks: Sequence[Block]) -> Block:
        """The simulated blocks of a fleet's vehicles as one, with their sensors and their truths in a row."""
        if len(blocks) == 1:
            return blocks[0]
        widest = max(each.readings.shape[-1] for each in blocks)
        return Block(
            blocks[0].first_round,
            np.concatenate([padded(each.readings, widest) for each in blocks], axis=1),
            np.concatenate([each.lead_ns for each in blocks], axis=1),
            blocks[0].inputs,
            np.concatenate([np.asarray(each.truth) for each in blocks], axis=-1),
        )

    def for_each_vehicle(self, sensors: Sequence[int]) -> Iterator[Block]:
        """The reverse, for vehicles with so many sensors."""
        truths: list[Any] = (
            [None] * len(sensors) if self.truth is None else np.split(self.truth, len(sensors), -1)
        )
        for count, end, truth in zip(sensors, accumulate(sensors), truths, strict=True):
            own = np.s_[:, end - count : end]
            variances = None if self.variances is None else self.variances[own]
            yield Block(
                self.first_round, self.readings[own], self.lead_ns[own], self.inputs, truth, variances
            )


def floors(is_range: Mask) -> Array:
    """What each reading must be above."""
    return np.where(is_range, 0.0, -limits.MAGNITUDE)


def usable(values: Array, floor: Array) -> Array:
    """NaN for what is no measurement: infinities, absurd sizes, and ranges that are not positive."""
    return np.where((values > floor) & (values <= limits.MAGNITUDE), values, np.nan)


def average(
    slots: Integers, lead_ns: Integers, values: Array, count: int, is_angle: Iterable[bool] = ()
) -> tuple[Array, Integers]:
    """The mean value and mean lead of the samples in each of `count` slots: each counts once."""
    present = values == values
    for channel in (channel for channel, wraps in enumerate(is_angle) if wraps):
        values = values.copy()
        values[present[:, channel], channel] = np.unwrap(values[present[:, channel], channel])
    means = np.full((count, values.shape[1]), np.nan)
    for channel, (column, there) in enumerate(zip(values.T, present.T, strict=True)):
        samples = np.bincount(slots[there], minlength=count)
        np.divide(
            np.bincount(slots[there], column[there], count), samples, means[:, channel], where=samples > 0
        )
    there = present.any(axis=1)
    total = np.bincount(slots[there], lead_ns[there], count).astype(np.int64)
    return means, total // np.maximum(np.bincount(slots[there], minlength=count), 1)


def average_variances(slots: Integers, values: Array, variances: Array, count: int) -> Array:
    """The mean of those that the samples in each slot report."""
    return np.nan_to_num(average(slots, np.zeros_like(slots), variances + 0 * values, count)[0])
