"""Scenarios and independent reference calculations that the tests of this folder share."""

import copy
from pathlib import Path

import numpy as np
import yaml

from sm_filters_ros.design.proof.sos_check import check
from sm_filters_ros.design.sos.synthesis import design
from sm_filters_ros.scenario.file import load_scenario

ROOT = Path(__file__).parents[3]
UAV = yaml.safe_load((ROOT / "config" / "uav.yaml").read_text())
DUFFING = yaml.safe_load((ROOT / "config" / "duffing.yaml").read_text())


def changed(keys, **sections):
    """A copy of a scenario's keys, with some keys of some sections replaced."""
    keys = copy.deepcopy(keys)
    for section, values in sections.items():
        keys[section] = {**keys.get(section, {}), **values}
    return keys


def small(drift, readings, *, plant=None, **settings):
    """A ring of sensors with noise 0.1, on a plant with one disturbance v."""
    sensors = {
        f"n{i}": {"measures": {f"y{i}": reading}, "noise": 0.1, "hears": [f"n{(i - 1) % len(readings)}"]}
        for i, reading in enumerate(readings)
    }
    if len(readings) == 1:
        del sensors["n0"]["hears"]
    plant = {"states": list(drift), "disturbances": ["v"], "drift": drift, **(plant or {})}
    return {"name": "case", "period": 0.01, "plant": plant, "sensors": sensors, "design": settings}


def load(keys, folder):
    path = folder / "case.yaml"
    path.write_text(yaml.safe_dump(keys, sort_keys=False))
    return load_scenario(path)


def designed(scenario, given=None):
    solution = design(scenario, lambda _: None, given)
    return solution, check(scenario, solution.gains, solution.gamma, solution.witness)


def stacked(scenario, blocks):
    """K or H of the whole network."""
    widths = [row[0].shape[1] for row in blocks]
    rows = [dict(zip(heard, row, strict=True)) for heard, row in zip(scenario.heard, blocks, strict=True)]
    n = len(scenario.plant.states)
    return np.block([[row.get(j, np.zeros((n, width))) for j, width in enumerate(widths)] for row in rows])
