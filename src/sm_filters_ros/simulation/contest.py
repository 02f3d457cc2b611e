"""Filters of one scenario on the same readings, beside a central Kalman filter and no filter at all."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from sm_filters_ros.core.angles import difference
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.kalman.node_files import node_files
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.scenario.scenario import Scenario
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.sources.binning import Block

CENTRAL = "central Kalman"
_NUMBER_BYTES = 8

Truth = Callable[[Block], Array]
"""The outputs in each of a block's rounds and runs. It is NaN where they are not known."""


def central_deployment(scenario: Scenario) -> Deployment:
    """One node of method kalman that reads every sensor."""
    node = scenario.nodes[0]
    central = replace(
        scenario,
        sensors=tuple(replace(each, node=node, hears={}) for each in scenario.sensors),
        links=replace(scenario.links, loss=0.0, delay=0.0),
        design=replace(scenario.design, method="kalman", form="state"),
    )
    return Deployment(tuple(node_files(central)), PlantParameters.of(central), {})


@dataclass(frozen=True)
class Result:
    rmse: Array  # (nodes, runs), of the outputs once they have settled. NaN where nothing could be scored.
    missing: float = 0.0  # the part of those rounds in which a node gave no estimate
    share_bytes: float = 0.0  # the numbers that a node sends in a round
    round_sec: float = 0.0  # of processor time, for one node's round

    @property
    def by_node(self) -> Array:
        """Over all runs."""
        return _root_mean(self.rmse**2, axis=1)

    @property
    def worst(self) -> Array:
        """In each run, of the node that is worst over all."""
        return self.rmse[np.nan_to_num(self.by_node, nan=np.inf).argmax()]


class Entrant:
    """One network, and the errors that it has made so far."""

    def __init__(
        self, deployment: Deployment, faults: Faults, first_round: int, seed: int, runs: int
    ) -> None:
        model = deployment.model
        self._nodes = deployment.nodes
        self._network = Network(deployment.nodes, first_round, faults, seed, runs)
        self._outputs = [model.columns.index(name) for name in model.outputs]
        self._is_angle = np.isin(model.outputs, model.angles)
        self._previous = np.full((1, len(self._nodes), runs, len(self._outputs)), np.nan)
        self._squares, self._counts, self._wanted = np.zeros((3, len(self._nodes), runs))
        self._seconds = self._numbers = 0.0

    def run(self, block: Block) -> Array:
        """Each node's outputs at the block's times. An estimate is made in the round before its time."""
        began = time.process_time()
        estimates = self._network.run(block, keep_shares=True)
        self._seconds += time.process_time() - began
        for i, node in enumerate(self._nodes if len(self._nodes) > 1 else ()):
            layout = self._network.filters.layout(node.peers[0])
            self._numbers += sum(sum(map(len, layout.pack(share))) for share in estimates.shares[:, i])
        outputs = np.concatenate([self._previous, estimates.values[..., self._outputs]])
        self._previous = outputs[-1:]
        return outputs[:-1]

    def score(self, outputs: Array, truth: Array) -> None:
        known = np.isfinite(truth).any(axis=(0, 1))
        squares = (difference(outputs, truth[:, None], self._is_angle)[..., known] ** 2).sum(axis=-1)
        wanted = np.isfinite(truth[:, None][..., known]).all(axis=-1) & known.any()
        self._squares += np.nansum(squares, axis=0)
        self._counts += (np.isfinite(squares) & wanted).sum(axis=0)
        self._wanted += wanted.sum(axis=0)

    def result(self) -> Result:
        rounds = self._network.elapsed * len(self._nodes)
        with np.errstate(invalid="ignore"):
            return Result(
                np.sqrt(self._squares / self._counts),
                1 - self._counts.sum() / self._wanted.sum(),
                _NUMBER_BYTES * self._numbers / rounds,
                self._seconds / rounds / self._squares.shape[1],
            )


def hold_contest(
    deployments: Mapping[str, Deployment],
    blocks: Iterable[Block],
    truth_of: Truth | None,
    faults: Faults,
    settling_rounds: float,
    seed: int = 0,
    progress: Callable[[int], None] = lambda _: None,
) -> tuple[dict[str, Result], Result]:
    """Each one's result, and that of the best constant guess. With no truth, CENTRAL stands in for it.

    The central filter has no links to lose, and does not die. `progress` is told the rounds done so far.
    """
    entrants: dict[str, Entrant] = {}
    constant = _ConstantGuess()
    done = 0
    for block in blocks:
        entrants = entrants or {
            name: Entrant(
                each,
                Faults() if name == CENTRAL else faults,
                block.first_round,
                seed,
                block.readings.shape[2],
            )
            for name, each in deployments.items()
        }
        outputs = {name: each.run(block) for name, each in entrants.items()}
        settled = done + np.arange(len(block.readings)) >= settling_rounds
        truth = (truth_of(block) if truth_of else outputs[CENTRAL][:, 0])[settled]
        for name, each in entrants.items():
            each.score(outputs[name][settled], truth)
        constant.add(truth)
        done += len(block.readings)
        progress(done)
    return {name: each.result() for name, each in entrants.items()}, constant.result()


def simulated_truth(deployment: Deployment) -> Truth:
    outputs = [deployment.model.columns.index(name) for name in deployment.model.outputs]

    def truth_of(block: Block) -> Array:
        assert block.truth is not None
        return block.truth[..., outputs]

    return truth_of


class _ConstantGuess:
    """It is the outputs' mean over all rounds and runs."""

    def __init__(self) -> None:
        self._first: Array | None = None  # from which the others are measured, to keep the sums' precision
        self._counts = self._sums = self._squares = np.zeros((1, 1))

    def add(self, truth: Array) -> None:
        if self._first is None and np.isfinite(truth).any():
            self._first = np.nan_to_num(np.fmax.reduce(truth, axis=(0, 1)))
        offsets = truth - (0.0 if self._first is None else self._first)
        self._counts = self._counts + np.isfinite(offsets).sum(axis=0)
        self._sums = self._sums + np.nansum(offsets, axis=0)
        self._squares = self._squares + np.nansum(offsets**2, axis=0)

    def result(self) -> Result:
        mean = self._sums.sum(axis=0) / np.maximum(self._counts.sum(axis=0), 1)
        squares = (self._squares - 2 * mean * self._sums + mean**2 * self._counts) / np.maximum(
            self._counts, 1
        )
        return Result(np.where(self._counts.any(axis=1), np.sqrt(np.abs(squares.sum(axis=1))), np.nan)[None])


def _root_mean(squares: Array, axis: int) -> Array:
    with np.errstate(invalid="ignore"):
        return np.asarray(np.sqrt(np.nansum(squares, axis=axis) / np.isfinite(squares).sum(axis=axis)))
