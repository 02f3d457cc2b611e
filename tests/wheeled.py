"""A wheeled vehicle's drive, and what each kind of sensor reads on it. It uses none of our models."""

import numpy as np
from drives import HALL, Outcome
from networks import changed, deploy

from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.sources.binning import Block

PLANT = {
    "motion": "unicycle",
    "acceleration": 1.0,
    "yaw_acceleration": 2.0,
    "area": {"x": [0, 18], "y": [0, 11]},
}
WHEELS = {"odometry": {"noise": [0.03, 0.01]}}
POSTS = [[0, 0], [9, 0], [18, 0], [18, 5.5], [18, 11], [9, 11], [0, 11], [0, 5.5]]
_FINE = 0.002  # s


def network(*sensors, plant=PLANT, period=0.1, **named):
    """The sensors n0, n1, ... and the named ones, in a ring."""
    everyone = {**{f"n{i}": sensor for i, sensor in enumerate(sensors)}, **named}
    names = list(everyone)
    linked = {
        name: {**everyone[name], "hears": sorted({names[i - 1], names[(i + 1) % len(names)]} - {name})}
        for i, name in enumerate(names)
    }
    return {"name": "site", "period": period, "plant": plant, "sensors": linked}


def ranges(**keys):
    return [{"range": {**each["range"], **keys}} for each in HALL["sensors"].values()]


def bearings(**keys):
    return [{"bearing": {"anchor": post, "noise": 0.01, **keys}} for post in POSTS]


ROVER = network(*ranges(), wheels=WHEELS)
MECANUM = network(
    *ranges(),
    wheels={"odometry": {"noise": [0.03, 0.03, 0.01]}},
    plant=changed(PLANT, motion="omnidirectional"),
)


def wrap(angles):
    return np.angle(np.exp(1j * angles))


def cruising(t):
    """The speed and the yaw rate of a wavy circle, some 3 m in radius."""
    return 1 + 0.3 * np.sin(0.7 * t), 0.35 + 0.3 * np.sin(0.9 * t)


class WheeledDrive:
    def __init__(self, keys, seconds=40, rates=cruising, yaw=2.0, start=(11.0, 7.0), seed=0):
        self.keys, self.random = keys, np.random.default_rng(seed)
        self.t = np.arange(round(seconds / keys["period"])) * keys["period"]
        self._fine = np.arange(0, seconds + 1, _FINE)
        speed, rate = np.broadcast_arrays(*rates(self._fine), self._fine)[:2]
        yaws = yaw + _FINE * np.cumsum(rate)
        path = complex(*start) + _FINE * np.cumsum(speed * np.exp(1j * yaws))
        self._states = path.real, path.imag, yaws, speed, rate
        self.readings = np.full((len(self.t), len(keys["sensors"]), 3), np.nan)
        for i, sensor in enumerate(keys["sensors"].values()):
            kind, settings = next(iter(sensor.items()))
            values = self.random.normal(np.column_stack(self._ideal(kind, settings)), settings["noise"])
            read = (
                np.arange(len(self.t)) % round(1 / sensor.get("rate", 1 / keys["period"]) / keys["period"])
                == 0
            )
            self.readings[read, i, : values.shape[1]] = (
                wrap(values) if kind in ("bearing", "heading") else values
            )[read]

    def states(self, t):
        return np.column_stack([np.interp(t, self._fine, each) for each in self._states])

    def during(self, start, end=np.inf):
        return (self.t >= start - 1e-9) & (self.t < end - 1e-9)

    def of(self, name):
        """That sensor's readings, for a test to spoil."""
        return self.readings[:, list(self.keys["sensors"]).index(name)]

    def run(self, faults=Faults(), **changes):
        nodes = deploy(changed(self.keys, **changes)).nodes
        readings = self.readings[:, :, None, : max(len(node.calibration.bias) for node in nodes)]
        network = Network(nodes, 0, faults)
        result = network.run(
            Block(0, readings, np.zeros(readings.shape[:2], int), np.zeros((len(self.t), 1, 0)))
        )
        errors = result.values[:, :, 0, :3] - self.states(self.t + self.keys["period"])[:, None, :3]
        outcome = Outcome(
            self.t, np.linalg.norm(errors[..., :2], axis=-1), result.status, network, result.radii
        )
        outcome.yaw_errors = np.abs(wrap(errors[..., 2]))
        return outcome

    def _ideal(self, kind, settings):
        x, y, yaw, speed, rate = self.states(self.t).T
        place = x + 1j * y + complex(*settings.get("mount", [0, 0])) * np.exp(1j * yaw)
        sight = complex(*settings.get("anchor", [0, 0])) - place
        scale = settings.get("scale", 1)
        return {
            "range": [np.max(scale) * np.abs(sight)],
            "range_difference": [np.abs(sight) - np.abs(complex(*settings.get("reference", [0, 0])) - place)],
            "bearing": [
                np.angle(-sight) - settings["facing"] if "facing" in settings else np.angle(sight) - yaw
            ],
            "position": [place.real, place.imag],
            "velocity": [speed * np.cos(yaw), speed * np.sin(yaw)],
            "odometry": (np.column_stack([speed, rate]) * scale).T,
            "gyro": [np.max(scale) * rate],
            "heading": [yaw],
        }[kind]
