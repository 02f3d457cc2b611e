"""Small sites with several vehicles, shared nodes and relays."""

import csv

import numpy as np
from drives import HALL, grid
from networks import SQUARE, changed, estimates_in, kalman

FORKS = {"fork1": {"where": {"tag": 1}}, "fork2": {"where": {"tag": 2}, "bias": 0.1}}
FLEET = kalman(HALL, vehicles=FORKS, plant__acceleration=1.0)
AISLES = kalman(grid(7, 3, 8, 13), vehicles=["one", "two"], plant__acceleration=1.0)
"""No anchor reaches the whole site."""

MIXED = kalman(
    SQUARE,
    sensors__a__node="robot",
    sensors__b__node="robot",
    sensors__cab={"hears": ["robot", "d"]},
    sensors__c__hears=["b", "d", "cab"],
)
"""Two sensors on one node, two alone, and a node with none."""

EQUIPPED = changed(
    FLEET,
    sensors__flow={"velocity": {"noise": 0.05}, "vehicle": "fork1", "hears": ["n0", "n3"]},
    sensors__cab={"vehicle": "fork2", "hears": ["n1"]},
    sensors__n0__hears=["n1", "n5", "flow"],
)


def on_one_node(keys):
    return changed(kalman(keys), **{f"sensors__{name}__node": "robot" for name in keys["sensors"]})


def errors_in(folder):
    """For each node that has estimates, their times and their distances from the truth."""
    truth = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1)
    tables = {name: own for name, own in estimates_in(folder).items() if len(own)}
    return {
        name: (
            own[:, 0],
            np.hypot(*(own[:, i] - np.interp(own[:, 0], truth[:, 0], truth[:, i]) for i in (1, 2))),
        )
        for name, own in tables.items()
    }


def statuses_in(folder):
    """Each change, as its time, its node and its words."""
    with (folder / "status.csv").open() as stream:
        return [(float(t), node, set(words.split())) for t, node, words in list(csv.reader(stream))[1:]]
