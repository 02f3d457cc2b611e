"""What each node knows of the network's condition, and passes on.

A node sees only its own sensor and links. So each share repeats the latest fault that its
sender has heard of, and a node that hears of two different ones knows that the design no longer
covers the network.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.status import Status
from sm_filters_ros.core.timing import rounds_in
from sm_filters_ros.gains.node import NodeGains

NEWS = ("doubt", "born", "fault", "fault_round", "uncovered_round", "inconsistent_round")
"""What a share carries beside an estimate and a reading."""
DOUBT, BORN, FAULT, FAULT_ROUND, UNCOVERED_ROUND, INCONSISTENT_ROUND = range(len(NEWS))

NEVER = -1e18
_SILENCE = 0.5  # s, and at least 10 rounds or 3 readings
_SHUT_OUT = 0.5  # the doubt above which a sensor whose last reading was rejected counts as down
_CONFIDENT = 0.3  # the most doubt with which a node still vouches for the estimate


class Health:
    """Times are round numbers. A fault is coded as suspect x SENSORS + reporter."""

    def __init__(self, nodes: Sequence[NodeGains], runs: int, slots: int) -> None:
        model, count = nodes[0].model, len(nodes)
        self._real, self._expendable, self._witness = (
            np.zeros((count, 1, slots), dtype=bool) for _ in range(3)
        )
        self._codes = np.zeros((count, 1, slots))
        self._patience = np.zeros((count, 1, slots))
        silence = max(rounds_in(_SILENCE, model.period_ns), 10)
        for i, node in enumerate(nodes):
            for slot, peer in enumerate(node.peers):
                self._real[i, 0, slot], self._expendable[i, 0, slot] = True, peer.expendable
                self._witness[i, 0, slot] = peer.witness and slot > 0
                self._codes[i, 0, slot] = peer.number * limits.SENSORS + node.peers[0].number
            self._patience[i] = silence
            self._patience[i, 0, 0] = max(silence, rounds_in(3 / node.intake.rate, model.period_ns))
        self._links = self._real & (np.arange(slots) > 0)
        self._delay = model.delay_rounds
        self.memory = 2 * silence  # how long a node is new, and news is fresh

        self.news = np.zeros((count, runs, len(NEWS)))  # the node's own, to pass on
        self.heard = np.zeros((count, runs, slots, len(NEWS)))  # the latest from each slot
        self.heard_at = np.zeros((count, runs, slots))  # slot 0: the last reading
        self.silent_at = np.zeros((count, runs, slots))  # when each slot was last found silent
        self.silent = np.zeros((count, runs, slots), dtype=bool)
        self.rejected_at = np.zeros((count, runs))
        self.diverged_at = np.full((count, runs), NEVER)
        self.uncovered = np.zeros((count, runs), dtype=bool)
        self._reading = slice(model.size, -len(NEWS))
        self._unread: list[tuple[int, Array]] = []

    def hear(self, now: int, shares: Array) -> None:
        """Keep a round's shares, to be read when they are needed. Often only the last round's are."""
        self._unread.append((now, shares))

    def _catch_up(self) -> None:
        wanting = self._real
        for now, shares in reversed(self._unread):
            arrived = ~np.isnan(shares[..., -1])
            arrived[..., 0] = ~np.isnan(shares[:, :, 0, self._reading]).all(axis=-1) | (
                self.rejected_at == now
            )
            arrived &= wanting
            np.copyto(self.heard[:, :, 1:], shares[:, :, 1:, -len(NEWS) :], where=arrived[:, :, 1:, None])
            np.copyto(self.heard_at, now, where=arrived)
            if not np.count_nonzero(wanting := wanting ^ arrived):
                break
        self._unread.clear()

    def tell_doubt(self, doubt: Array) -> None:
        """A negative doubt says that the sensor is silent, and so is no witness."""
        self.news[..., DOUBT] = doubt - 2 * self.silent[..., 0]

    def reset(self, which: Mask, now: int) -> None:
        self._catch_up()
        self.news[which] = self.heard[which] = (-1.0, now, 0.0, NEVER, NEVER, NEVER)
        self.heard_at[which], self.silent[which] = now + self._delay, False
        self.uncovered[which] = False
        self.silent_at[which] = self.rejected_at[which] = self.diverged_at[which] = NEVER

    def vouched(self) -> Mask:
        """Whether most of the witnesses that are still reading find the estimate right."""
        self._catch_up()
        doubt = self.heard[..., DOUBT]
        present = self._witness & ~self.silent & (doubt >= 0)
        return 2 * (present & (doubt < _CONFIDENT)).sum(axis=-1) > present.sum(axis=-1)

    def declare_uncovered(self, which: Mask, now: int) -> None:
        self.news[..., UNCOVERED_ROUND][which] = now
        self.uncovered |= which

    def shut_out(self) -> Mask:
        """A sensor that its gate keeps out is as much a fault as one that is silent."""
        self._catch_up()
        return (self.news[..., DOUBT] > _SHUT_OUT) & (self.rejected_at >= self.heard_at[..., 0])

    def review(self, now: int, misfit: Mask, frozen: Mask) -> Integers:
        """Look for silence, take in the neighbours' news, and return each node's Status."""
        self._catch_up()
        self.silent = silent = self._real & (now - self.heard_at > self._patience)
        lately = now - self.memory
        flags = {
            Status.STARTING: self.news[..., BORN] > lately,
            Status.REJECTING: (self.rejected_at > lately) | misfit | frozen,
            Status.DIVERGED: self.diverged_at > lately,
        }
        down = silent.copy()
        down[..., 0] |= self.shut_out() | misfit | frozen
        if (
            np.count_nonzero(down)
            or max(each[..., FAULT_ROUND:].max() for each in (self.heard, self.news)) > lately
        ):
            self._pass_on_faults(now, down, misfit)
            flags[Status.STALE] = silent[..., 0]
            flags[Status.DEGRADED] = self.news[..., FAULT_ROUND] > lately
            flags[Status.UNCOVERED] = self.news[..., UNCOVERED_ROUND] > lately
            flags[Status.INCONSISTENT] = self.news[..., INCONSISTENT_ROUND] > lately
        self.uncovered = self.news[..., UNCOVERED_ROUND] > lately
        status = np.zeros(misfit.shape, dtype=np.int64)
        for flag, raised in flags.items():
            if np.count_nonzero(raised):
                status[raised] |= int(flag)
        return status

    def _pass_on_faults(self, now: int, down: Mask, misfit: Mask) -> None:
        silent, news = self.silent, self.news
        self.silent_at[silent] = now
        # Cut off from everyone, a node counts as new: it will take up the first estimate that it hears.
        cut_off = self._links.any(axis=-1) & (silent | ~self._links).all(axis=-1)
        news[..., BORN][cut_off] = now - self.memory + 1  # unless that is itself new

        codes = np.concatenate([np.broadcast_to(self._codes, silent.shape), self.heard[..., FAULT]], axis=-1)
        rounds = np.concatenate([np.where(down, now, NEVER), self.heard[..., FAULT_ROUND]], axis=-1)
        rounds = np.minimum(rounds, now)
        latest = np.take_along_axis(codes, rounds.argmax(axis=-1)[..., None], axis=-1)
        suspect, reporter = np.divmod(latest, limits.SENSORS)
        # The two ends of a broken link suspect each other, and that is one fault.
        same = (codes // limits.SENSORS == suspect) | (codes == reporter * limits.SENSORS + suspect)
        several = np.where(same, NEVER, rounds).max(axis=-1)
        critical = np.where((down & ~self._expendable).any(axis=-1), now, NEVER)
        passed_on = np.clip(self.heard[..., UNCOVERED_ROUND].max(axis=-1), news[..., UNCOVERED_ROUND], now)
        news[..., FAULT], news[..., FAULT_ROUND] = latest[..., 0], rounds.max(axis=-1)
        news[..., UNCOVERED_ROUND] = np.maximum(np.maximum(several, critical), passed_on)
        # One sensor that does not fit is a fault like any other, if the rest can do without it.
        contradicted = misfit | (self.shut_out() & ~self.vouched())
        unexplained = contradicted & (news[..., UNCOVERED_ROUND] > now - self.memory)
        passed_on = np.minimum(self.heard[..., INCONSISTENT_ROUND].max(axis=-1), now)
        news[..., INCONSISTENT_ROUND] = np.where(
            unexplained, now, np.maximum(passed_on, news[..., INCONSISTENT_ROUND])
        )
