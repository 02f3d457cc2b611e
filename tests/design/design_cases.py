"""Scenarios, and a Monte Carlo, that the tests of this folder share."""

import copy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from sm_filters_ros.design.sampled.linear_model import linear_model
from sm_filters_ros.design.sampled.network import sample
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.gains.file import load_gains
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.scenario.scenario import Scenario
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator

CONFIG = Path(__file__).parents[2] / "config"
TROLLEY = yaml.safe_load((CONFIG / "trolley.yaml").read_text())
SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]


@dataclass
class Design:
    scenario: Scenario
    folder: Path
    summary: dict

    def figure(self, key):
        return np.array([node[key] for node in self.summary["nodes"].values()])

    def sampled(self):
        nodes = load_gains(self.folder)
        K, H = ([[getattr(peer, name) for peer in node.peers] for node in nodes] for name in "KH")
        return sample(
            self.scenario, linear_model(self.scenario), NetworkGains(K, H, [each.M for each in nodes])
        )

    def simulated_rms(self, duration, runs=20, faults=None, plant=None):
        """Of each node's outputs, after the first quarter. `plant` is a scenario to take the truth from."""
        parameters = PlantParameters.of(plant or self.scenario)
        network = Network(load_gains(self.folder), 0, faults or parameters.settings.faults, 1, runs)
        outputs = [parameters.columns.index(name) for name in self.scenario.plant.outputs]
        estimates, truth = [], []
        for block in PlantSimulator(parameters, 1, runs).blocks(duration):
            estimates.append(network.run(block).values[..., outputs])
            truth.append(block.truth[..., outputs])
        errors = np.concatenate(estimates)[:-1] - np.concatenate(truth)[1:, None]
        return np.sqrt((errors[len(errors) // 4 :] ** 2).sum(axis=-1).mean(axis=(0, 2)))


def changed(keys, **sections):
    """A copy of a scenario's keys, with some keys of some sections replaced."""
    keys = copy.deepcopy(keys)
    for section, values in sections.items():
        keys[section] = {**keys.get(section, {}), **values} if isinstance(values, dict) else values
    return keys


def ring(count):
    return [sorted({(i - 1) % count, (i + 1) % count} - {i}) for i in range(count)]


def anchored(anchors, hears=None, area=None, **sections):
    """A vehicle among range sensors n0, n1, ..., which by default are in a ring."""
    axes = list("xyz"[: len(anchors[0])])
    sensors = {
        f"n{i}": {"range": {"anchor": list(anchor), "noise": 0.1}, "hears": [f"n{j}" for j in heard]}
        for i, (anchor, heard) in enumerate(zip(anchors, hears or ring(len(anchors)), strict=True))
    }
    plant = {"motion": "constant_velocity", "axes": axes, "acceleration": 5, "area": area}
    return changed({"name": "case", "period": 0.02, "plant": plant, "sensors": sensors}, **sections)


def linear(drift, readings, hears=None, noise=0.1, **sections):
    """A linear plant with one disturbance w, and one node for each reading."""
    sensors = {
        f"n{i}": {"measures": {f"y{i}": reading}, "noise": noise, "hears": [f"n{j}" for j in heard]}
        for i, (reading, heard) in enumerate(zip(readings, hears or ring(len(readings)), strict=True))
    }
    plant = {"states": list(drift), "disturbances": ["w"], "drift": drift}
    keys = {
        "name": "case",
        "period": 0.01,
        "plant": plant,
        "sensors": sensors,
        "design": {"method": "tracking"},
    }
    return changed(keys, **sections)
