"""The whole network in one process: the same filters as a ROS node runs, with arrays for links."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask, padded
from sm_filters_ros.core.status import Status
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.node_filters import filters_for
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.faults import FaultPlan
from sm_filters_ros.sources.binning import Block


@dataclass(frozen=True)
class Estimates:
    """What came of a block. The estimate made in round k is of the time of round k + 1."""

    stamps_ns: Integers
    values: Array  # (rounds, nodes, runs, columns); NaN from a node that is dead, idle or has just diverged
    status: Integers  # (rounds, nodes), in the first run
    alive: Mask  # (rounds, nodes)
    shares: Array  # (rounds, nodes, share size), in the first run; of no rounds unless asked for
    covariances: Array | None  # (rounds, nodes, lower triangle), in the first run; NaN unless asked for
    radii: Array | None = None  # (rounds, nodes), in the first run, if the method has protection radii
    counts: Mapping[int, list[dict[str, float]]] = field(
        default_factory=dict
    )  # each sensor's, by some stamps


class Network:
    """Faults are timed by the rounds that have been run, so a jump in time does not repeat them."""

    def __init__(
        self, nodes: Sequence[NodeGains], first_round: int, faults: Faults, seed: int = 0, runs: int = 1
    ) -> None:
        model = nodes[0].model
        self.filters = filters = filters_for(nodes, first_round, runs)
        width = filters.slots
        self.plan = FaultPlan(faults, {node.name: node.hears for node in nodes}, model.period, seed, runs)
        self.elapsed = self._since_jump = 0
        self._was_alive = np.ones(len(nodes), dtype=bool)
        self.received = np.zeros((len(nodes), width), dtype=np.int64)  # in the first run
        self.expected = np.zeros(len(nodes), dtype=np.int64)

        # Shares lie in a table with a row for each node and run. Spare slots point at the node itself.
        index = {node.name: i for i, node in enumerate(nodes)}
        senders = [[i, *(index[name] for name in node.hears)] for i, node in enumerate(nodes)]
        slots = np.array([row + row[:1] * (width - len(row)) for row in senders])
        self._rows = slots[:, None, :] * runs + np.arange(runs)[:, None]
        self._spare = np.array([[[slot >= len(row) for slot in range(width)]] for row in senders])

        self._late = model.lateness_of(self.plan.delay_rounds)
        self._lag = model.share_ages[self._late or 0]
        self._in_flight: deque[Array] = deque(maxlen=self._lag + 1)
        self._idle_for = 0  # rounds

    def run(self, block: Block, keep_shares: bool = False, keep_covariance: Mask | None = None) -> Estimates:
        """`keep_covariance` has an entry for each round."""
        filters, count = self.filters, len(block.readings)
        if block.first_round != filters.round:
            filters.jump(block.first_round)
            self._since_jump = 0
        rounds = self.elapsed + np.arange(count)
        alive = self.plan.alive(rounds)
        revived = alive & ~np.vstack([self._was_alive, alive[:-1]])
        lost = self._lost(rounds, alive)
        self._was_alive = alive[-1]
        self.elapsed, self._since_jump = self.elapsed + count, self._since_jump + count
        readings = filters.calibrations.apply(block.readings[..., : filters.channels])
        readings[~alive[:, filters.owners]] = np.nan
        variances = None if block.variances is None else block.variances[..., : filters.channels]
        has_reading = (readings == readings).any(axis=(1, 2, 3)).tolist()
        lead = block.lead_ns[..., None, None] / filters.model.period_ns if block.lead_ns.any() else None

        estimates = np.full((count, *filters.published.shape), np.nan)
        status = np.full(alive.shape, int(Status.IDLE))
        kept = np.empty((count * keep_shares, len(alive[0]), filters.share_size))
        lower = np.tril_indices(len(filters.model.columns))
        measured = set() if keep_covariance is None else set(np.flatnonzero(keep_covariance).tolist())
        covariances = np.full((*alive.shape, len(lower[0])), np.nan) if measured else None
        protection, radii = filters.radii, np.full(alive.shape, np.nan)
        restarts, losses = (
            set(np.nonzero(each.reshape(count, -1).any(axis=1))[0].tolist()) for each in (revived, lost)
        )
        counts, model, report_rounds = {}, filters.model, filters.model.report_rounds
        for k in range(count):
            if self._idle_for > self._lag and not (has_reading[k] or keep_shares):
                filters.round += 1
                continue
            if k in restarts:
                filters.reset(np.broadcast_to(revived[k, :, None], filters.status.shape))
            if filters.model.inputs:
                filters.take_inputs(block.inputs[k])
            shares = filters.share(
                readings[k], *(None if each is None else each[k] for each in (lead, variances))
            )
            self._in_flight.append(shares)
            heard = self._in_flight[0].reshape(-1, self._in_flight[0].shape[-1]).take(self._rows, axis=0)
            if self._lag:
                heard = padded(heard, max(heard.shape[-1], shares.shape[-1]))
                heard[:, :, 0] = padded(shares, heard.shape[-1])
            if k in losses:
                heard[lost[k]] = np.nan
            filters.advance(heard, self._late or 0)
            estimates[k], status[k] = filters.published, filters.status[:, 0]
            if protection is not None:
                radii[k] = protection[:, 0]
            self._idle_for = self._idle_for + 1 if filters.is_idle else 0
            if covariances is not None and k in measured:
                covariances[k] = filters.covariance()[:, 0, lower[0], lower[1]]
            if filters.round % report_rounds == 0 and not filters.is_idle:
                reports = map(filters.sensor_report, range(len(filters.owners)))
                counts[filters.round * model.period_ns] = [each.counts for each in reports]
            if keep_shares:
                kept[k] = padded(shares[:, 0], kept.shape[-1])
        estimates[~alive], radii[~alive], status[~alive] = np.nan, np.nan, Status.DEAD
        stamps = (block.rounds + 1) * filters.model.period_ns
        values = filters.report(estimates)
        return Estimates(
            stamps, values, status, alive, kept, covariances, None if protection is None else radii, counts
        )

    def _lost(self, rounds: Integers, alive: Mask) -> Mask:
        """Which slots stay empty in each round."""
        lost = np.tile(self._spare, (len(rounds), 1, self._rows.shape[1], 1))
        if self.plan.breaks_links:
            lost |= ~self.plan.arrives(rounds - self._lag)
        unsent = len(rounds) if self._late is None else max(self._lag - self._since_jump, 0)
        lost[:unsent, ..., 1:] = True
        self.expected += alive.sum(axis=0)
        self.received += (~lost[:, :, 0] & alive[..., None]).sum(axis=0)
        return lost
