"""Simulated flights of the bundled quadrotor."""

from typing import NamedTuple

import numpy as np
import yaml
from fleets import on_one_node
from networks import CONFIG, changed, deploy
from scipy.spatial.transform import Rotation

from sm_filters_ros.core.status import UNTRUSTED
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator

QUADROTOR = yaml.safe_load((CONFIG / "quadrotor.yaml").read_text())
ABOARD = changed(on_one_node(QUADROTOR), **{f"sensors__{name}__hears": None for name in QUADROTOR["sensors"]})


class Outcome(NamedTuple):
    errors: np.ndarray  # (rounds, nodes, 9): of the position, the velocity, and turns about the world's axes
    variances: np.ndarray
    trusted: np.ndarray

    def distances(self):
        return np.linalg.norm(self.errors[..., :3], axis=-1)

    def is_honest(self):
        """In the position while it is trusted, and in the attitude by its variances."""
        beyond = np.abs(self.errors[..., 6:]) > 0.1 + 4 * np.sqrt(self.variances[..., 6:])
        return (self.trusted & (self.distances() > 1)).mean() < 0.01 and beyond[self.trusted].mean() < 0.05


class Flight:
    def __init__(self, keys, seconds, seed=0):
        self.deployment = deploy(keys)
        self.block = PlantSimulator(self.deployment.plant_parameters, seed).block(
            round(seconds / keys["period"])
        )
        self.readings, self.truth = self.block.readings[:, :, 0], self.block.truth[:, 0]

    def run(self, faults=Faults(), seed=0):
        every = np.ones(len(self.readings), dtype=bool)
        run = Network(self.deployment.nodes, 0, faults, seed).run(self.block, keep_covariance=every)
        values, truth = np.nan_to_num(run.values[:-1, :, 0, :9]), self.truth[1:, None, :9]
        errors = values - truth
        ours, theirs = (
            Rotation.from_euler("xyz", np.broadcast_to(each, values.shape)[..., 6:].reshape(-1, 3).copy())
            for each in (values, truth)
        )
        errors[..., 6:] = (ours * theirs.inv()).as_rotvec().reshape(*values.shape[:2], 3)
        diagonal = [i * (i + 3) // 2 for i in range(9)]
        return Outcome(errors, run.covariances[:-1][..., diagonal], run.status[:-1] & int(UNTRUSTED) == 0)
