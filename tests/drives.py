"""A vehicle's drive through a site, with readings that a test may spoil, and what a network makes of them."""

from dataclasses import dataclass

import numpy as np
from networks import write

from sm_filters_ros.core.status import UNTRUSTED
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.sources.binning import Block


def site(anchors, radio_range, period=0.1, noise=0.1):
    """Range sensors n0, n1, ..., which hear those within the radio's range."""
    anchors = np.array(anchors, dtype=float)
    apart = np.linalg.norm(anchors[:, None] - anchors, axis=-1)
    sensors = {
        f"n{i}": {
            "range": {"anchor": anchor.tolist(), "noise": noise},
            "hears": [f"n{j}" for j in np.flatnonzero(apart[i] <= radio_range) if j != i],
        }
        for i, anchor in enumerate(anchors)
    }
    plant = {"motion": "constant_velocity", "axes": list("xyz"[: anchors.shape[1]]), "acceleration": 2.0}
    return {"name": "site", "period": period, "plant": plant, "sensors": sensors}


HALL = site([[0, 0], [9, 0], [18, 0], [18, 11], [9, 11], [0, 11]], 12)
YARD = site([[0, 0], [7, 0], [14, 0], [14, 7], [14, 14], [7, 14], [0, 14], [0, 7]], 8)
CORRIDOR = site([[x, y] for y in (0, 7) for x in range(0, 45, 9)], 10)
ROVER = {
    "name": "rover",
    "period": 0.1,
    "plant": {"motion": "constant_velocity", "axes": ["x", "y"], "acceleration": 1.0},
    "sensors": {
        "gnss": {"position": {"noise": 1.0}, "hears": ["flow"]},
        "flow": {"velocity": {"noise": 0.05}, "hears": ["gnss"]},
    },
}


def car(period=0.1, motion="constant_velocity", alone=False):
    """A fix once a second, and unless it is alone a velocity sensor."""
    disturbance = {"acceleration": 1.5} if motion == "constant_velocity" else {"jerk": 2.0}
    sensors = {"gnss": {"position": {"noise": 0.5}, "rate": 1}}
    if not alone:
        sensors["gnss"]["hears"] = ["flow"]
        sensors["flow"] = {"velocity": {"noise": 0.1}, "hears": ["gnss"]}
    plant = {"motion": motion, "axes": ["x", "y"], **disturbance}
    return {"name": "car", "period": period, "plant": plant, "sensors": sensors}


def grid(columns, rows, spacing, reach, period=0.1):
    """Anchors that hear those beside them, and answer only within their reach."""
    keys = site([[spacing * x, spacing * y] for y in range(rows) for x in range(columns)], spacing, period)
    for sensor in keys["sensors"].values():
        sensor["range"]["reach"] = reach
    return keys


def straight(keys, speed, start=(0, 0), seconds=40):
    return Drive(keys, seconds, [[0, 0], [1, 1]]).along(lambda t: start + np.multiply.outer(t, [speed, 0]))


class Drive:
    """A figure of eight at up to about 2 m/s, in the middle four fifths of an area."""

    def __init__(self, keys, seconds=50, area=None, seed=0):
        self.keys, self.random = keys, np.random.default_rng(seed)
        anchors = [each["range"]["anchor"] for each in keys["sensors"].values() if "range" in each]
        low, high = np.array(area or (np.min(anchors, axis=0), np.max(anchors, axis=0)), dtype=float)
        self._centre, self._reach = (low + high) / 2, 0.4 * (high - low)
        self._rates = self.random.uniform(0.8, 1.5, len(low)) / np.maximum(self._reach, 2)
        self._phases = self.random.uniform(0, 2 * np.pi, len(low))
        self.t = np.arange(round(seconds / keys["period"])) * keys["period"]
        widest = len(low) if len(anchors) < len(keys["sensors"]) else 1
        self.readings = np.full((len(self.t), len(keys["sensors"]), widest), np.nan)
        for i, sensor in enumerate(keys["sensors"].values()):
            kind, settings = next(iter(sensor.items()))
            values = self.ideal(kind, settings)
            self.readings[:, i, : values.shape[1]] = self.random.normal(values, settings["noise"])

    def position(self, t):
        return self._centre + self._reach * np.sin(np.multiply.outer(t, self._rates) + self._phases)

    def along(self, position):
        """Take another path, with the same noise. A sensor with a `rate` then reads only so often."""
        sensors = list(self.keys["sensors"].values())
        kinds = [next(iter(sensor.items())) for sensor in sensors]
        noises = [self.readings[:, i] - self.ideal(*kind) for i, kind in enumerate(kinds)]
        self.position = position
        for i, sensor in enumerate(sensors):
            self.readings[:, i] = self.ideal(*kinds[i]) + noises[i]
            if "rate" in sensor:
                interval = round(1 / (sensor["rate"] * self.keys["period"]))
                self.readings[np.arange(len(self.t)) % interval > 0, i] = np.nan
        return self

    def during(self, start, end=np.inf):
        return (self.t >= start) & (self.t < end)

    def freeze(self, sensors, start):
        frozen = self.during(start)
        self.readings[np.ix_(frozen, sensors)] = self.readings[frozen][0, sensors]
        return self

    def run(self, nodes, faults=Faults()):
        count, sensors, _ = self.readings.shape
        block = Block(0, self.readings[:, :, None], np.zeros((count, sensors), int), np.zeros((count, 1, 0)))
        network = Network(nodes, 0, faults)
        result, truth = network.run(block), self.position(self.t + self.keys["period"])
        errors = np.linalg.norm(result.values[:, :, 0, : truth.shape[1]] - truth[:, None], axis=-1)
        return Outcome(self.t, errors, result.status, network, result.radii)

    def files(self, folder):
        """A scenario and its log, for `smf replay`."""
        names = ",".join(self.keys["sensors"])
        table = np.column_stack([self.t, self.readings[..., 0]])
        np.savetxt(folder / "log.csv", table, "%.4f", ",", header=f"t,{names}", comments="")
        return write(folder, self.keys), folder / "log.csv"

    def ideal(self, kind, settings):
        position = self.position(self.t)
        if kind == "range":
            ranges = np.linalg.norm(position - settings["anchor"], axis=1, keepdims=True)
            return np.where(ranges <= settings.get("reach", np.inf), ranges, np.nan)
        return position if kind == "position" else (self.position(self.t + 1e-6) - position) / 1e-6


@dataclass
class Outcome:
    t: np.ndarray
    errors: np.ndarray  # (rounds, nodes)
    status: np.ndarray
    network: Network
    radii: np.ndarray | None = None

    @property
    def trusted(self):
        return self.status & int(UNTRUSTED) == 0

    def during(self, start, end=np.inf):
        return (self.t >= start) & (self.t < end)

    def rmse(self, start, end=np.inf):
        """The worst node's."""
        return np.sqrt(np.nanmean(self.errors[self.during(start, end)] ** 2, axis=0)).max()

    def left_out(self, node=0):
        """The sensors that this node is leaving out at the end."""
        return [name for name, out in self.network.filters.left_out(node).items() if out]

    def counts(self, key):
        """Of each sensor, such as the readings that were `frozen`."""
        filters = self.network.filters
        return [filters.sensor_report(i).counts[key] for i in range(len(filters.owners))]

    def greatest(self, start=0.0, end=np.inf):
        return np.nanmax(self.errors[self.during(start, end)])

    def is_honest(self, wrong=1.0):
        """No node is trusted while it is wrong, for more than 3 % of its rounds."""
        return (self.trusted & (self.errors > wrong)).mean(axis=0).max() <= 0.03
