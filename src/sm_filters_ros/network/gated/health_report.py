"""What a node tells its neighbours of the network's health, and how that is packed into a share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.timing import NEVER

ENTRIES = ("rejection", "start_round", "fault", "fault_round", "uncovered_round", "inconsistent_round")
"""The packed numbers. Every share carries them, so they are few."""


@dataclass
class HealthReport:
    """Each field is an array, with an entry for each report. Times are round numbers, or NEVER."""

    rejection_level: Array  # the part of its sensor's recent readings that were outside the gate
    sensor_silent: Mask  # so that level says nothing of the estimate
    start_round: Array  # of the estimate, which may have been taken from another node
    suspect: Array  # the latest fault that it has heard of: the number of the node that seems down,
    reporter: Array  # and of the one that found it so
    fault_round: Array
    uncovered_round: Array  # when more was last down than the design covers
    inconsistent_round: Array  # when readings last contradicted an estimate, with no one sensor to blame

    def pack(self) -> Array:
        packed = np.empty((*self.start_round.shape, len(ENTRIES)))
        packed[..., 0] = self.rejection_level - 2 * self.sensor_silent
        packed[..., 1] = self.start_round
        packed[..., 2] = self.suspect * limits.SENSORS + self.reporter
        packed[..., 3] = self.fault_round
        packed[..., 4] = self.uncovered_round
        packed[..., 5] = self.inconsistent_round
        return packed

    @staticmethod
    def unpack(packed: Array) -> HealthReport:
        level, start_round, fault, *rounds = packed.transpose(-1, *range(packed.ndim - 1)).copy()
        silent = level < 0
        return HealthReport(
            level + 2 * silent, silent, start_round, *np.divmod(fault, limits.SENSORS), *rounds
        )


def first_report(now: int) -> Array:
    """Packed, of a node that has just started."""
    fields = (0.0, True, now, 0.0, 0.0, NEVER, NEVER, NEVER)
    return HealthReport(*map(np.asarray, fields)).pack()


def start_rounds(packed: Array) -> Array:
    """Every round needs these, and is too short to unpack the rest."""
    return packed[..., 1]


def latest_trouble(packed: Array) -> float:
    """The last round in which any of these reports tells of anything wrong."""
    return float(packed[..., 3:].max())
