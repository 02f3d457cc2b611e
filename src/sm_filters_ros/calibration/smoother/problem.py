"""What a scenario fixes of the problem, and where each unknown is in the two vectors of unknowns.

*Parameters* change what a sensor reads: biases, scales, clocks, the tag's height and the anchors' places.
*Deviations* say how large the errors are: each channel's noise and drift, and the plant's disturbances.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from sm_filters_ros.calibration.smoother.motion_prior import MotionPrior, PlantPrior, UnicyclePrior
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.design.kalman.node_files import node_files, site_model
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.scenario.scenario import Scenario
from sm_filters_ros.sensors.bank import SensorBank
from sm_filters_ros.sensors.ideal import POLYNOMIAL

POINTS = ("anchor", "reference")
_KNOT_SEC = 0.1  # at most
_OVERHEAD = 1.0  # m. Anchors that are lower than this above the tag say too little of its height.
_FINE_NOISE = 0.02  # m. A position that is read better than this bends visibly between knots so far apart.


@dataclass(frozen=True)
class Values:
    parameters: Array
    deviations: Array  # a drift of 0 is none
    drift_times: Array  # for each channel


def as_kalman(scenario: Scenario) -> Scenario:
    """Every scenario suits that method, which needs no design."""
    return replace(scenario, design=replace(scenario.design, method="kalman", form="state"))


def as_one_vehicle(scenario: Scenario) -> Scenario:
    """Of a fleet: one that has every sensor aboard."""
    return replace(scenario, fleet=(), sensors=tuple(replace(each, vehicle="") for each in scenario.sensors))


def deployed(scenario: Scenario) -> Deployment:
    return Deployment(tuple(node_files(as_kalman(scenario))), PlantParameters.of(scenario), {})


class Problem:
    def __init__(self, scenario: Scenario) -> None:
        if scenario.is_timed:
            raise InputError(
                f"{scenario.path}: a model that depends on the time t cannot be calibrated. "
                "Write that term as a known input."
            )
        self.scenario, self.plant = scenario, scenario.plant
        self.deployment, self.site = deployed(as_one_vehicle(scenario)), site_model(scenario)
        self.channels = [channel for sensor in scenario.sensors for channel in sensor.channels]
        self.sensors: Integers = np.array(
            [i for i, each in enumerate(scenario.sensors) for _ in each.channels]
        )
        self._describe_channels()
        self.stride = self._stride()
        self.knot_sec = self.stride * scenario.period
        self.motion: MotionPrior = (
            UnicyclePrior(self.deployment.model, self.site, self.plant)
            if self.plant.heading
            else PlantPrior(self.deployment.model, self.site, self.stride, self.plant)
        )
        self._lay_out()

    def _describe_channels(self) -> None:
        plant = self.plant
        ideals = [channel.ideal for sensor in self.site.sensors for channel in sensor.channels]
        calm = dict.fromkeys(plant.disturbances, 0)
        self.ideals = [replace(each, expression=each.expression.substitute(calm)) for each in ideals]
        self.bank = SensorBank([[each] for each in self.ideals], plant.states + plant.hidden, plant.axes)
        self.axes = [plant.states.index(axis) for axis in plant.axes]
        self.is_angle: Mask = self.bank.is_angle[:, 0]
        self.is_anchored: Mask = np.array([bool(each.points) for each in ideals])
        self.is_distance: Mask = self.is_anchored & ~self.is_angle
        self.is_range: Mask = self.bank.of_kind("range")[:, 0]
        self.heights = self.bank.key("height", 1)  # of the anchors, above the tag
        self.has_ceiling = bool(
            self.is_distance.any() and np.median(self.heights[self.is_distance]) > _OVERHEAD
        )
        self.sees_position: Mask = np.array(
            [bool(each.variables(plant.axes) & set(plant.axes)) for each in ideals]
        )
        self.is_rate: Mask = ~self.sees_position & ~self.is_angle
        # A disturbance that a channel reads is taken for noise of a known size.
        self.disturbed: Array = np.array(
            [sum(float(each.expression.slope(name)) ** 2 for name in plant.disturbances) for each in ideals],
            dtype=float,
        )

    def _stride(self) -> int:
        """The periods between knots. Rates change too quickly for their readings to be averaged."""
        vehicle = self.plant.vehicle
        if not (vehicle and vehicle.order and self.sees_position.all()):
            return 1
        fine = min(float(each.noise) for each in self.channels) < _FINE_NOISE
        return max(math.floor(_KNOT_SEC / (5 if fine else 1) / self.scenario.period + 1e-6), 1)

    def _lay_out(self) -> None:
        count, axes = len(self.channels), len(self.axes)
        places = list(dict.fromkeys(at for each in self.ideals for at in each.points.values()))
        self.biases, self.scales = np.arange(2 * count).reshape(2, count)
        self.clocks = 2 * count + np.arange(len(self.scenario.sensors))
        self.tag_height = int(self.clocks[-1]) + 1  # above where the scenario has it
        self.places = self.tag_height + 1 + np.arange(len(places) * axes).reshape(len(places), axes)
        index = {at: i for i, at in enumerate(places)}
        # Of each channel's points, or -1. Sensors that name the same point share it.
        self.place_of = {
            key: np.array([index.get(each.keys.get(key, ()), -1) for each in self.ideals]) for key in POINTS
        }
        self.noises, self.drifts = np.arange(2 * count).reshape(2, count)
        self.disturbances = 2 * count + np.arange(len(self.motion.declared))

        def column(key: str) -> list[float]:
            return [float(getattr(each, key)) for each in self.channels]

        self.declared = Values(
            np.concatenate([column("bias"), column("scale"), 0.0 * self.clocks, [0.0], np.ravel(places)]),
            np.array([*column("noise"), *column("drift_size"), *self.motion.declared.values()]),
            np.array(column("drift_time")),
        )

    def name_of(self, channel: int) -> str:
        return self.scenario.sensors[self.sensors[channel]].name

    def place_at(self, parameter: int) -> int:
        """The place that has this coordinate."""
        return int(np.nonzero(self.places == parameter)[0][0])

    def users_of(self, place: int) -> Mask:
        """The channels that have it for their anchor or their reference."""
        return np.asarray(np.any([each == place for each in self.place_of.values()], axis=0))

    def counts(self, segments: Iterable[Segment]) -> Integers:
        """Of each channel's readings."""
        return np.sum([np.bincount(each.channels, minlength=len(self.channels)) for each in segments], axis=0)

    def families(self) -> list[Integers]:
        """The channels that read the same thing, and so are likely to err alike."""
        kinds = [
            (each.section, each.name if each.kind == POLYNOMIAL else each.kind) for each in self.channels
        ]
        return [np.flatnonzero([each == kind for each in kinds]) for kind in dict.fromkeys(kinds)]
