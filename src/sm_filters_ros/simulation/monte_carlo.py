"""Many runs of a network on its simulated plant, kept in memory, for a script."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator


class Trajectories(NamedTuple):
    times: Array
    truth: Array  # (times, runs, columns)
    estimates: Array  # (times, nodes, runs, columns)


def monte_carlo(deployment: Deployment, duration_sec: float, runs: int, seed: int = 0) -> Trajectories:
    """With no faults."""
    network, period = Network(deployment.nodes, 0, Faults(), runs=runs), deployment.model.period
    blocks = list(PlantSimulator(deployment.plant_parameters, seed, runs).blocks(duration_sec))
    truth = np.concatenate([block.truth for block in blocks])[1:]  # an estimate is of the next round
    estimates = np.concatenate([network.run(block).values for block in blocks])[:-1]
    return Trajectories(period * np.arange(1, len(truth) + 1, dtype=np.float64), truth, estimates)
