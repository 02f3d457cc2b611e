"""Any number of screens behind one call, so that Python's part of a round does not grow with them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.compiled import Cube, Flags, Indices, Matrix, entry
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.gated.plan import ScreenPlan
from sm_filters_ros.network.gated.screen import Screen, has_value
from sm_filters_ros.network.node_filters import SensorReport


class Screens:
    """Arrays have a row for each node in each run. The two that the constructor takes are kept current."""

    _screens: list[Screen]
    _uncovered: Flags
    _sensor_silent: Flags
    _excess: Matrix  # these two are from `doubt`, and last for one round
    _doubted: Flags

    def __init__(
        self, nodes: Sequence[NodeGains], runs: int, channels: int, uncovered: Flags, sensor_silent: Flags
    ) -> None:
        plans = [ScreenPlan(node, channels) for node in nodes]
        self._screens = [Screen(plan) for plan in plans for _ in range(runs)]
        self._uncovered = uncovered
        self._sensor_silent = sensor_silent
        self._excess = np.zeros((len(self._screens), channels))
        self._doubted = np.zeros(len(self._screens), dtype=np.bool_)

    # The first half of a round

    @entry
    def heed_variances(self, readings: Matrix, variances: Matrix) -> None:
        for k in range(len(self._screens)):
            self._screen(k).heed_variances(readings[k], variances[k])

    @entry
    def resume(self, readings: Matrix, resumed: Flags) -> None:
        for k in range(len(self._screens)):
            resumed[k] = self._screen(k).resumes(readings[k])

    @entry
    def doubt(self, excess: Matrix, unconfirmed: Flags) -> None:
        """What an estimator that is unsure says of this round's readings."""
        self._excess = excess
        self._doubted = unconfirmed

    @entry
    def share(
        self,
        now: int,
        estimates: Matrix,
        taken: Matrix,
        readings: Matrix,
        innovations: Matrix,
        shares: Matrix,
    ) -> bool:
        """Writes the shares, and blanks the innovations of what is left out.

        `readings` are those `taken`, moved to the round's time. Returns whether any has lately failed a gate.
        """
        is_rejecting = False
        for k in range(len(self._screens)):
            screen: Screen = self._screens[k]
            size: int = screen.plan.size
            if has_value(taken[k]):
                screen.watch.see(taken[k], innovations[k])
            is_used = screen.admits(now, readings[k], innovations[k], self._excess[k], self._doubted[k])
            self._doubted[k] = False
            for i in range(size):
                shares[k, i] = estimates[k, i]
            for i in range(readings.shape[1]):
                self._excess[k, i] = 0.0
                shares[k, size + i] = readings[k, i] if is_used else math.nan
                if not is_used:
                    innovations[k, i] = math.nan
            screen.write_report(shares[k])
            is_rejecting = is_rejecting or not screen.gate.is_at_rest()
        return is_rejecting

    # The second half

    @entry
    def hear(self, now: int, heard: Cube) -> bool:
        """Returns whether each node's estimate is as old as its neighbours'."""
        agree = True
        for k in range(len(self._screens)):
            screen: Screen = self._screens[k]
            shares: Matrix = heard[k]
            screen.health.hear(now, shares)
            agree = agree and screen.starts_agree(shares)
        return agree

    @entry
    def find_oldest(self, heard: Cube, slots: Indices) -> None:
        for k in range(len(self._screens)):
            slots[k] = self._screen(k).oldest_slot(heard[k])

    @entry
    def follow(self, now: int, heard: Cube, joined: Flags) -> None:
        for k in range(len(self._screens)):
            self._screen(k).follow(now, heard[k], joined[k])

    @entry
    def review(
        self, now: int, estimates: Matrix, offsets: Cube, judged: Flags, settled: Flags, status: Indices
    ) -> None:
        for k in range(len(self._screens)):
            status[k] = self._screen(k).review(now, estimates[k], offsets[k], judged[k], settled[k])
            self._show(k)

    @entry
    def end_review(self, status: Indices) -> None:
        for k in range(len(self._screens)):
            self._screen(k).end_review(status[k])

    @entry
    def declare_uncovered(self, now: int, which: Flags) -> None:
        for k in range(len(self._screens)):
            if which[k]:
                self._screen(k).health.declare_uncovered(now)
                self._show(k)

    # At any time

    @entry
    def restart(self, now: int, which: Flags, has_diverged: bool) -> None:
        for k in range(len(self._screens)):
            if which[k]:
                self._screen(k).restart(now)
                if has_diverged:
                    self._screen(k).health.diverged_at = now
                self._show(k)

    @entry
    def impose(self, now: int) -> None:
        for screen in self._screens:
            screen.impose(now)

    @entry
    def report(self, k: int) -> SensorReport:
        return self._screen(k).report()

    def _screen(self, k: int) -> Screen:
        return self._screens[k]

    def _show(self, k: int) -> None:
        self._uncovered[k] = self._screen(k).health.is_uncovered
        self._sensor_silent[k] = self._screen(k).health.is_silent(0)
