"""Run a network in one process, on a simulated plant or on a log, and write the run's folder."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.status import Status
from sm_filters_ros.core.timing import SECOND, settling_sec
from sm_filters_ros.gains.node import Model
from sm_filters_ros.network.node_filters import sensor_entries
from sm_filters_ros.recordings.runs.writer import RunWriter
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Estimates, Network
from sm_filters_ros.simulation.plant import simulated_blocks
from sm_filters_ros.sources.binning import Block, floors, usable


def run_plant(
    deployment: Deployment,
    writers: Sequence[RunWriter],
    faults: Faults,
    duration_sec: float,
    seed: int = 0,
    runs: int = 1,
    progress: Callable[[float], None] = lambda _: None,
) -> None:
    """The files hold the first run. With more, run.json also gives each node's RMS error over all."""
    blocks = simulated_blocks(deployment.plant_parameters, faults, duration_sec, seed, runs)
    networks = deployment.for_each_vehicle
    errors = [_MonteCarloErrors(each.model, duration_sec) for each in networks if runs > 1]
    run_blocks(deployment, blocks, writers, faults, seed, runs, progress, [each.add for each in errors])
    for network, writer, own in zip(networks, writers, errors, strict=False):
        writer.facts["monte_carlo"] = {"runs": runs, "rms": own.rms(network.hears)}


class _MonteCarloErrors:
    def __init__(self, model: Model, duration_sec: float) -> None:
        self._scored = [model.columns.index(name) for name in model.outputs]
        self._first_round = settling_sec(duration_sec) * SECOND / model.period_ns
        self._squares = self._counts = np.zeros(1)
        self._previous: Array | None = None

    def add(self, block: Block, estimates: Estimates) -> None:
        """An estimate is of the round after the one in which it was made."""
        assert block.truth is not None
        before = np.full_like(estimates.values[:1], np.nan) if self._previous is None else self._previous
        errors = (np.concatenate([before, estimates.values[:-1]]) - block.truth[:, None])[..., self._scored]
        squared = (errors[block.rounds >= self._first_round] ** 2).sum(axis=-1)
        self._squares = self._squares + np.nansum(squared, axis=(0, 2))
        self._counts = self._counts + (squared == squared).sum(axis=(0, 2))
        self._previous = estimates.values[-1:]

    def rms(self, nodes: Iterable[str]) -> dict[str, float]:
        sums = zip(nodes, self._squares, self._counts, strict=True)
        return {name: float(np.sqrt(total / count)) for name, total, count in sums if count}


def run_blocks(
    deployment: Deployment,
    blocks: Iterable[Block],
    writers: Sequence[RunWriter],
    faults: Faults,
    seed: int = 0,
    runs: int = 1,
    progress: Callable[[float], None] = lambda _: None,
    watchers: Sequence[Callable[[Block, Estimates], None]] = (),
) -> None:
    """There is a writer, and perhaps a watcher, for each vehicle.

    `progress` is told the seconds done so far.
    """
    blocks = iter(blocks)
    first = next(blocks)
    vehicles = [
        _VehicleRun(each, Network(each.nodes, first.first_round, faults, seed, runs), writer)
        for each, writer in zip(deployment.for_each_vehicle, writers, strict=True)
    ]
    sensors = [len(each.network.filters.owners) for each in vehicles]
    for block in itertools.chain([first], blocks):
        for number, own in enumerate(block.for_each_vehicle(sensors)):
            estimates = vehicles[number].run(own)
            if watchers:
                watchers[number](own, estimates)
        progress(vehicles[0].network.elapsed * deployment.model.period)
    for each in vehicles:
        each.tally()


class _VehicleRun:
    def __init__(self, deployment: Deployment, network: Network, writer: RunWriter) -> None:
        self._deployment, self.network, self._writer = deployment, network, writer
        self._model, self._requests = deployment.model, [each.request for each in deployment.calibrations]

    def run(self, block: Block) -> Estimates:
        writer, elapsed = self._writer, self.network.elapsed
        estimates = self.network.run(
            block, writer.bag is not None, writer.covariances.wanted(block.rounds + 1)
        )
        if writer.bag is not None:
            self._record_traffic(block, estimates)
        if block.truth is not None:
            writer.truth(block.rounds * self._model.period_ns, block.truth[:, 0])
        is_idle = (estimates.status == Status.IDLE).all(axis=0)
        for i, name in enumerate(self._deployment.hears):
            if not is_idle[i]:
                covariances = None if estimates.covariances is None else estimates.covariances[:, i]
                radii = None if estimates.radii is None else estimates.radii[:, i]
                writer.estimates(name, estimates.stamps_ns, estimates.values[:, i, 0], covariances, radii)
            status = estimates.status[:, i]
            changes = (
                [0]
                if is_idle[i]
                else [*np.flatnonzero(np.diff(status, prepend=-1)).tolist(), len(status) - 1]
            )
            for k in changes:
                writer.status(name, int(estimates.stamps_ns[k]), int(status[k]), elapsed + k + 1)
        for stamp_ns, counts in estimates.counts.items():
            for request, own in zip(self._requests, counts, strict=True):
                writer.spells.take(request.name, stamp_ns, own)
        if not is_idle.all():
            self._keep_readings(block)
        return estimates

    def tally(self) -> None:
        network = self.network
        self._writer.tally(
            {
                node.name: {
                    "rounds": network.expected[i],
                    **sensor_entries(network.filters, node, i),
                    **{
                        f"received.{name}": network.received[i, slot]
                        for slot, name in enumerate(node.hears, 1)
                    },
                }
                for i, node in enumerate(self._deployment.nodes)
            }
        )

    def _keep_readings(self, block: Block) -> None:
        """Those that ROS nodes would have put in their status."""
        model = self._model
        for k in np.flatnonzero((block.rounds + 1) % model.report_rounds == 0).tolist():
            recent = block.readings[max(k - model.fresh_rounds, 0) : k + 1, :, 0]
            newest = len(recent) - 1 - np.isnan(recent[::-1]).all(axis=-1).argmin(axis=0)
            latest = usable(recent[newest, np.arange(len(newest))], floors(np.array(False))).tolist()
            for request, values in zip(self._requests, latest, strict=True):
                stamp_ns = (block.first_round + k + 1) * model.period_ns
                self._writer.condition.reading(request.name, stamp_ns, values[: len(request.channels)])

    def _record_traffic(self, block: Block, estimates: Estimates) -> None:
        """The measurements and shares that ROS nodes would have exchanged."""
        model, writer, filters = self._model, self._writer, self.network.filters
        layouts = {node.name: filters.layout(node.peers[0]) for node in self._deployment.nodes}
        for k, time in enumerate((block.rounds * model.period_ns).tolist()):
            for request, value in zip(model.inputs, block.inputs[k, 0], strict=True):
                writer.measurement(request.name, time, request.channels, np.array([value]))
            for i, request in enumerate(self._requests):
                stamp = time + int(block.lead_ns[k, i])
                variances = () if block.variances is None else block.variances[k, i, 0]
                writer.measurement(request.name, stamp, request.channels, block.readings[k, i, 0], variances)
            for i, (name, layout) in enumerate(layouts.items()):
                values, mask = layout.pack(estimates.shares[k, i])
                if values and estimates.alive[k, i]:
                    writer.record(name, "share", time, (), values, filters.dialect, mask)
