"""Run a network in one process, on a simulated plant or on a log, and write the run's folder."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.timing import SECOND, settling_sec
from sm_filters_ros.network.share_layout import ShareLayout
from sm_filters_ros.recordings.runs.writer import RunWriter
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.faults import FaultPlan
from sm_filters_ros.simulation.network import Estimates, Network
from sm_filters_ros.simulation.plant import PlantSimulator
from sm_filters_ros.sources.binning import Block, floors, usable


def run_plant(
    deployment: Deployment,
    writer: RunWriter,
    faults: Faults,
    duration_sec: float,
    seed: int = 0,
    runs: int = 1,
    progress: Callable[[float], None] = lambda _: None,
) -> None:
    """The files hold the first run. With more, run.json also gives each node's RMS error over all."""
    model = deployment.model
    plan = FaultPlan(faults, deployment.hears, model.period, seed, runs)
    blocks = map(plan.spoil, PlantSimulator(deployment.plant_parameters, seed, runs).blocks(duration_sec))
    scored = [model.columns.index(name) for name in model.outputs]
    squares, counts = np.zeros((2, len(deployment.nodes)))
    previous: Array | None = None

    def tally(block: Block, estimates: Estimates) -> None:
        """An estimate is of the round after the one in which it was made."""
        nonlocal previous, squares, counts
        assert block.truth is not None
        before = np.full_like(estimates.values[:1], np.nan) if previous is None else previous
        errors = (np.concatenate([before, estimates.values[:-1]]) - block.truth[:, None])[..., scored]
        squared = (errors[block.rounds * model.period_ns >= settling_sec(duration_sec) * SECOND] ** 2).sum(
            axis=-1
        )
        squares = squares + np.nansum(squared, axis=(0, 2))
        counts = counts + (squared == squared).sum(axis=(0, 2))
        previous = estimates.values[-1:]

    run_blocks(deployment, blocks, writer, faults, seed, runs, progress, tally if runs > 1 else None)
    if runs > 1:
        rms = {
            name: float(np.sqrt(s / n))
            for name, s, n in zip(deployment.hears, squares, counts, strict=True)
            if n
        }
        writer.facts["monte_carlo"] = {"runs": runs, "rms": rms}


def run_blocks(
    deployment: Deployment,
    blocks: Iterable[Block],
    writer: RunWriter,
    faults: Faults,
    seed: int = 0,
    runs: int = 1,
    progress: Callable[[float], None] = lambda _: None,
    watch: Callable[[Block, Estimates], None] | None = None,
) -> None:
    """`progress` is told the seconds done so far."""
    blocks = iter(blocks)
    first = next(blocks)
    network = Network(deployment.nodes, first.first_round, faults, seed, runs)
    layouts = [network.filters.layout(node.peers[0]) for node in deployment.nodes]
    for block in itertools.chain([first], blocks):
        estimates = network.run(block, writer.bag is not None, writer.covariances.wanted(block.rounds + 1))
        if writer.bag is not None:
            _record_traffic(deployment, layouts, block, estimates, writer)
        _write(deployment, block, estimates, writer, network.elapsed - len(block.readings))
        progress(network.elapsed * deployment.model.period)
        if watch:
            watch(block, estimates)
    writer.tally(
        {
            node.name: {
                "rounds": network.expected[i],
                "rejected": network.filters.screen.rejected[i, 0],
                "frozen": network.filters.screen.frozen[i, 0],
                "imprecise": network.filters.screen.imprecise[i, 0],
                **network.filters.screen.figures(i),
                **{f"received.{name}": network.received[i, slot] for slot, name in enumerate(node.hears, 1)},
            }
            for i, node in enumerate(deployment.nodes)
        }
    )


def _write(
    deployment: Deployment, block: Block, estimates: Estimates, writer: RunWriter, elapsed: int
) -> None:
    times = block.rounds * deployment.model.period_ns
    if block.truth is not None:
        writer.truth(times, block.truth[:, 0])
    for i, name in enumerate(deployment.hears):
        covariances = None if estimates.covariances is None else estimates.covariances[:, i]
        radii = None if estimates.radii is None else estimates.radii[:, i]
        writer.estimates(name, estimates.stamps_ns, estimates.values[:, i, 0], covariances, radii)
        status = estimates.status[:, i]
        for k in [*np.flatnonzero(np.diff(status, prepend=-1)).tolist(), len(status) - 1]:
            writer.status(name, int(estimates.stamps_ns[k]), int(status[k]), elapsed + k + 1)
    _keep_readings(deployment, block, writer)


def _keep_readings(deployment: Deployment, block: Block, writer: RunWriter) -> None:
    """Those that ROS nodes would have put in their status."""
    model = deployment.model
    for k in np.flatnonzero((block.rounds + 1) % model.report_rounds == 0).tolist():
        recent = block.readings[max(k - model.fresh_rounds, 0) : k + 1, :, 0]
        newest = len(recent) - 1 - np.isnan(recent[::-1]).all(axis=-1).argmin(axis=0)
        for i, request in enumerate(deployment.sensors):
            values = usable(recent[newest[i], i, : len(request.channels)], floors(np.array(False)))
            writer.condition.reading(
                request.name, (block.first_round + k + 1) * model.period_ns, values.tolist()
            )


def _record_traffic(
    deployment: Deployment,
    layouts: Sequence[ShareLayout],
    block: Block,
    estimates: Estimates,
    writer: RunWriter,
) -> None:
    """The measurements and shares that ROS nodes would have exchanged."""
    model = deployment.model
    for k, time in enumerate((block.rounds * model.period_ns).tolist()):
        for request, value in zip(model.inputs, block.inputs[k, 0], strict=True):
            writer.measurement(request.name, time, request.channels, np.array([value]))
        for i, (request, layout) in enumerate(zip(deployment.sensors, layouts, strict=True)):
            stamp = time + int(block.lead_ns[k, i])
            variances = () if block.variances is None else block.variances[k, i, 0]
            writer.measurement(request.name, stamp, request.channels, block.readings[k, i, 0], variances)
            if estimates.alive[k, i]:
                values, mask = layout.pack(estimates.shares[k, i])
                writer.record(request.name, "share", time, (), values, model.design, mask)
