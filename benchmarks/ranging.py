"""Tracking by ranges, in the form that an EKF takes: the same model and readings as the network gets."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from harness import designed

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.timing import SECOND, settling_sec
from sm_filters_ros.replay.log_source import LogSource
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.scenario import Scenario
from sm_filters_ros.simulation.plant import PlantSimulator
from sm_filters_ros.sources.binning import Block

UNGATED_SEC = 1.0  # an EKF that starts far off is too sure of itself at first, and would lock its gate
SILENCE_SEC, RECOVERY_SEC = 5.0, 3.0


class RangeModel:
    """Constant velocity: the state is the position, then the velocity."""

    def __init__(self, scenario: Scenario) -> None:
        vehicle, channels = scenario.plant.vehicle, [sensor.channels[0] for sensor in scenario.sensors]
        assert vehicle is not None
        self.period = dt = scenario.period
        self.axes = axes = len(vehicle.axes)
        self.F = np.kron([[1, dt], [0, 1]], np.eye(axes))
        push = float(vehicle.intensity) * np.kron([[dt**2 / 2], [dt]], np.eye(axes))
        self.Q = push @ push.T
        area = np.array([vehicle.area[axis] for axis in vehicle.axes], dtype=float)
        self.start = np.r_[area.mean(axis=1), np.zeros(axes)]
        self.P = np.diag(np.r_[np.ptp(area, axis=1) ** 2 / 12, np.ones(axes)])
        self.anchors = np.array([each.anchor for each in channels], dtype=float)
        self.bias, self.noise = np.array([(each.bias, each.noise) for each in channels], dtype=float).T
        # A channel's expression is the squared range, so at the anchor it is the squared height.
        at_anchors = (
            each.expression.about(dict(zip(vehicle.axes, each.anchor, strict=True))) for each in channels
        )
        self.height_squared = np.array([float(each.constant) for each in at_anchors])
        self.ungated_rounds = round(UNGATED_SEC / dt)

    def ranges(self, state: Array, lead_sec: Array) -> tuple[Array, Array]:
        """Each anchor's range, `lead_sec` later, and its gradient in position. States may be stacked."""
        position, velocity = state[..., None, : self.axes], state[..., None, self.axes :]
        offsets = position + lead_sec[:, None] * velocity - self.anchors
        ranges = np.sqrt((offsets * offsets).sum(axis=-1) + self.height_squared)
        return ranges, offsets / ranges[..., None]


@dataclass(frozen=True)
class Flight:
    """A recording or a simulation, with the truth."""

    deployment: Deployment
    model: RangeModel
    block: Block
    truth: Array  # rows of time and position

    @staticmethod
    def recorded(name: str | Path, folder: Path, method: str = "", log: Path | None = None) -> Flight:
        scenario, deployment = designed(name, method)
        blocks = list(LogSource(log or folder / "ranges.csv", deployment).blocks())
        parts = zip(*((each.readings, each.lead_ns, each.inputs) for each in blocks), strict=True)
        block = Block(blocks[0].first_round, *map(np.concatenate, parts))
        truth = np.genfromtxt(folder / "truth.csv", delimiter=",", skip_header=1)
        return Flight(deployment, RangeModel(scenario), block, truth[~np.isnan(truth[:, 1]), :3])

    @staticmethod
    def simulated(name: str, rounds: int, method: str = "") -> Flight:
        scenario, deployment = designed(name, method)
        model, block = RangeModel(scenario), PlantSimulator(deployment.plant_parameters, 0).block(rounds)
        assert block.truth is not None
        truth = np.column_stack([block.rounds * model.period, block.truth[:, 0, : model.axes]])
        return Flight(deployment, model, block, truth)

    def first(self, rounds: int) -> Flight:
        block = self.block
        parts = (each[:rounds] for each in (block.readings, block.lead_ns, block.inputs))
        return replace(self, block=Block(block.first_round, *parts))

    @property
    def lead_sec(self) -> Array:
        return self.block.lead_ns / SECOND

    @property
    def ranges(self) -> Array:
        """(rounds, sensors), less their biases."""
        return self.block.readings[:, :, 0, 0] - self.model.bias

    def worst_rmse(self, positions: Array, counted: Mask, rounds_ahead: int = 0) -> Array:
        """Of the `counted` filters, outside any silence. `positions` is (rounds, ..., filters, axes)."""
        times = (self.block.rounds + rounds_ahead) * self.model.period
        scored = (times >= times[0] + settling_sec(times[-1] - times[0])) & (times <= self.truth[-1, 0])
        heard = np.concatenate([times[:1], times[~np.isnan(self.ranges).all(axis=1)]])
        for before, after in itertools.pairwise(heard):
            if after - before > SILENCE_SEC:
                scored &= (times <= before) | (times > after + RECOVERY_SEC)
        true = np.column_stack(
            [np.interp(times[scored], self.truth[:, 0], each) for each in self.truth.T[1:]]
        )
        errors = np.moveaxis(positions[scored][..., counted, :], 0, -2) - true
        return np.sqrt((errors**2).sum(axis=-1).mean(axis=-1)).max(axis=-1)
