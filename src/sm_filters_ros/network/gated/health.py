"""What each node knows of the network's condition, and passes on.

A node sees only its own sensor and links. So each share repeats the latest fault that its
sender has heard of, and a node that hears of two different ones knows that the design no longer
covers the network.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask, any_of, has_value
from sm_filters_ros.core.status import Status
from sm_filters_ros.core.timing import NEVER
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.gated.health_report import HealthReport, first_report, latest_trouble

_SHUT_OUT = 0.5  # the rejection level above which a sensor whose last reading was rejected counts as down
_CONFIDENT = 0.3  # the highest at which a sensor still confirms the estimate


class Health:
    """Times are round numbers. `report` is each node's own; `packed` is the same, ready for a share."""

    def __init__(self, nodes: Sequence[NodeGains], runs: int, slots: int) -> None:
        model, count = nodes[0].model, len(nodes)
        self._real, self._expendable, self._cross_check = np.zeros((3, count, 1, slots), dtype=bool)
        self._numbers, self._own_number = np.zeros((2, count, runs, slots))
        self._patience = np.full((count, 1, slots), float(model.silence_rounds))
        for i, node in enumerate(nodes):
            for slot, peer in enumerate(node.peers):
                self._real[i, 0, slot], self._expendable[i, 0, slot] = True, peer.expendable
                self._cross_check[i, 0, slot] = peer.cross_check and slot > 0
                self._numbers[i, :, slot], self._own_number[i, :, slot] = peer.number, node.peers[0].number
            has_sensor = bool(node.peers[0].channels)
            self._patience[i, 0, 0] = model.patience_for(node.calibration.rate) if has_sensor else np.inf
        self._links = self._real & (np.arange(slots) > 0)
        self._first_places = 2 * slots * np.arange(count * runs).reshape(count, runs, 1)  # in lists of faults
        self._delay, self._memory = model.delay_rounds, model.memory_rounds

        self.packed = np.tile(first_report(0), (count, runs, 1))
        self.report = HealthReport.unpack(self.packed)
        self._heard = np.tile(first_report(0), (count, runs, slots, 1))  # the latest from each neighbour
        self._unread: list[tuple[int, Array, Array]] = []
        self.heard_at = np.zeros((count, runs, slots))  # slot 0: the last reading
        self.silent_at = np.zeros((count, runs, slots))  # when each slot was last found silent
        self.silent = np.zeros((count, runs, slots), dtype=bool)
        self.rejected_at = np.zeros((count, runs))
        self.diverged_at = np.full((count, runs), NEVER)
        self.uncovered = np.zeros((count, runs), dtype=bool)

    @property
    def sensor_silent(self) -> Mask:
        return self.silent[..., 0]

    def reset(self, which: Mask, now: int) -> None:
        self._catch_up()
        self.packed[which] = self._heard[which] = first_report(now)
        self.report = HealthReport.unpack(self.packed)
        self.heard_at[which], self.silent[which] = now + self._delay, False
        self.uncovered[which] = False
        self.silent_at[which] = self.rejected_at[which] = self.diverged_at[which] = NEVER

    def hear(self, now: int, reading: Array, reports: Array) -> None:
        """Keep a round's own reading and packed reports until they are needed. Often only the last are."""
        self._unread.append((now, reading, reports))

    def set_rejection_level(self, level: Array) -> None:
        report, silent = self.report, self.sensor_silent
        if (level.tobytes(), silent.tobytes()) != (
            report.rejection_level.tobytes(),
            report.sensor_silent.tobytes(),
        ):
            report.rejection_level, report.sensor_silent = level.copy(), silent.copy()
            self.packed = report.pack()

    def set_start_round(self, start_round: Array) -> None:
        self.report.start_round = start_round
        self.packed = self.report.pack()

    def declare_uncovered(self, which: Mask, now: int) -> None:
        self.report.uncovered_round[which] = now
        self.packed = self.report.pack()
        self.uncovered |= which

    def confirmed_by_neighbours(self) -> Mask:
        """Of the neighbours' sensors that would show the same error, whether most fit the estimate."""
        self._catch_up()
        heard = HealthReport.unpack(self._heard)
        reading = self._cross_check & ~self.silent & ~heard.sensor_silent
        return 2 * (reading & (heard.rejection_level < _CONFIDENT)).sum(axis=-1) > reading.sum(axis=-1)

    def shut_out(self) -> Mask:
        """A sensor that its gate keeps out is as much a fault as one that is silent."""
        self._catch_up()
        failing = (self.report.rejection_level > _SHUT_OUT) & ~self.report.sensor_silent
        return failing & (self.rejected_at >= self.heard_at[..., 0])

    def review(self, now: int, shut_out: Mask, misfit: Mask, frozen: Mask) -> Integers:
        """Look for silence, take in the neighbours' reports, and return each node's Status."""
        self._catch_up()
        self.silent = silent = self._real & (now - self.heard_at > self._patience)
        lately, report = now - self._memory, self.report
        flags = {
            Status.STARTING: report.start_round > lately,
            Status.REJECTING: (self.rejected_at > lately) | misfit | frozen,
            Status.DIVERGED: self.diverged_at > lately,
            Status.STALE: silent[..., 0],
        }
        down = silent.copy()
        down[..., 0] |= shut_out | misfit | frozen
        if np.count_nonzero(down) or max(latest_trouble(self._heard), latest_trouble(self.packed)) > lately:
            alone = shut_out & ~self.confirmed_by_neighbours() if np.count_nonzero(shut_out) else shut_out
            self._pass_on_faults(now, down, misfit | alone)
            flags[Status.DEGRADED] = report.fault_round > lately
            flags[Status.UNCOVERED] = report.uncovered_round > lately
            flags[Status.INCONSISTENT] = report.inconsistent_round > lately
        self.uncovered = report.uncovered_round > lately
        status = np.zeros(misfit.shape, dtype=np.int64)
        for flag, raised in flags.items():
            if np.count_nonzero(raised):
                status[raised] |= int(flag)
        return status

    def _catch_up(self) -> None:
        wanting = self._real
        for now, reading, reports in reversed(self._unread):
            arrived = ~np.isnan(reports[..., -1])
            arrived[..., 0] = has_value(reading) | (self.rejected_at == now)
            arrived &= wanting
            np.copyto(self._heard[:, :, 1:], reports[:, :, 1:], where=arrived[:, :, 1:, None])
            np.copyto(self.heard_at, now, where=arrived)
            if not np.count_nonzero(wanting := wanting ^ arrived):
                break
        self._unread.clear()

    def _pass_on_faults(self, now: int, down: Mask, contradicted: Mask) -> None:
        report, heard = self.report, HealthReport.unpack(self._heard)
        self.silent_at[self.silent] = now
        # Cut off from everyone, a node counts as new: it will take up the first estimate that it hears,
        # unless that is newer still.
        cut_off = self._links.any(axis=-1) & (self.silent | ~self._links).all(axis=-1)
        report.start_round[cut_off] = now - self._memory + 1

        # The faults that it sees in its own slots, then those that it has heard of.
        suspects = np.concatenate([self._numbers, heard.suspect], axis=-1)
        reporters = np.concatenate([self._own_number, heard.reporter], axis=-1)
        rounds = np.minimum(np.concatenate([np.where(down, now, NEVER), heard.fault_round], axis=-1), now)
        latest = self._first_places + rounds.argmax(axis=-1)[..., None]
        suspect, reporter = suspects.take(latest), reporters.take(latest)
        report.suspect, report.reporter = suspect[..., 0], reporter[..., 0]
        report.fault_round = rounds.take(latest[..., 0])

        # The two ends of a broken link suspect each other, and that is one fault.
        same = (suspects == suspect) | ((suspects == reporter) & (reporters == suspect))
        several = np.where(same, NEVER, rounds).max(axis=-1)
        critical = np.where(any_of(down & ~self._expendable), now, NEVER)
        passed_on = np.minimum(np.maximum(heard.uncovered_round.max(axis=-1), report.uncovered_round), now)
        report.uncovered_round = np.maximum(np.maximum(several, critical), passed_on)

        # One sensor that does not fit is a fault like any other, if the rest can do without it.
        unexplained = contradicted & (report.uncovered_round > now - self._memory)
        passed_on = np.minimum(heard.inconsistent_round.max(axis=-1), now)
        report.inconsistent_round = np.where(
            unexplained, now, np.maximum(passed_on, report.inconsistent_round)
        )
        self.packed = report.pack()
