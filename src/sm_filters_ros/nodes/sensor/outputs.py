"""What a sensor node publishes of one vehicle, and its controls."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sm_filters_ros.core.arrays import Array, covariance_names
from sm_filters_ros.core.status import Status
from sm_filters_ros.network.rounds import Rounds
from sm_filters_ros.network.solution import Solution, solution_rounds
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.sensor.controls import Controls
from sm_filters_ros.nodes.vectors import VectorPublisher

if TYPE_CHECKING:
    from sm_filters_ros.nodes.odometry import OdometryOutputs


@dataclass(frozen=True)
class OutputSettings:
    lockstep: bool
    covariance: bool
    tf: bool
    initial_pose: str  # a further topic that is heard as set_pose, or ""


class Summary:
    """What there is to say of one vehicle after a round.

    Its covariance is worked out only if it is asked for.
    """

    def __init__(self, rounds: Rounds, track: int) -> None:
        self._rounds, self._track, self._filters = rounds, track, rounds.tracks[track].filters
        self.model = model = rounds.tracks[track].model
        self.computes = self._filters.radii is not None
        self._outputs = [model.columns.index(output) for output in model.outputs]
        self._lower, self._report_every = np.tril_indices(len(model.columns)), model.report_rounds
        self._solution_every = solution_rounds(model)
        self.entries = [
            *rounds.report(track),
            "deviation",
            *(f"estimate.{output}" for output in model.outputs),
        ]
        self.values: list[float] = []
        self.reports = False  # its status has changed, or is due
        self._status = int(Status.IDLE) if model.vehicle else -1
        self._covariance: Array | None = None

    def renew(self, values: list[float]) -> None:
        rounds, status = self._rounds, self._rounds.status_of(self._track)
        is_due = rounds.round % self._report_every == 0 and status != Status.IDLE
        self.values, self.reports = values, status != self._status or is_due or rounds.finished
        if self.computes or status != self._status:
            self._covariance = None
        self._status = status

    @property
    def covariance(self) -> Array:
        if self._covariance is None:
            self._covariance = self._filters.covariance()[0, 0]
        return self._covariance

    @property
    def half_covariance(self) -> list[float]:
        return self.covariance[self._lower].tolist() if self.values else []

    @property
    def radius(self) -> list[float]:
        return [self._filters.radii.item()] if self.values and self._filters.radii is not None else []

    @property
    def has_solution(self) -> bool:
        return self.reports or (bool(self.values) and self._rounds.round % self._solution_every == 0)

    def solution(self, stamp_ns: int) -> Solution:
        fed_for = self._rounds.tracks[self._track].fed_for(self._rounds.elapsed)
        radius = self.radius[0] if self.radius else math.nan
        return Solution(stamp_ns, self._status, radius, fed_for, self.values, self.half_covariance)

    @property
    def report(self) -> list[float]:
        """The values of `entries`."""
        deviation = math.sqrt(abs(self.covariance.diagonal()[self._outputs].sum()))
        outputs = [self.values[i] if self.values else math.nan for i in self._outputs]
        return [*self._rounds.report(self._track).values(), deviation, *outputs]


class TrackOutputs:
    def __init__(
        self, node: SmfNode, rounds: Rounds, track: int, summary: Summary, settings: OutputSettings
    ) -> None:
        gains, model = rounds.tracks[track].gains, summary.model
        self._summary, self._lockstep = summary, settings.lockstep
        qos = vectors.latched if settings.lockstep else vectors.reliable

        def publisher(leaf: str, names: list[str]) -> VectorPublisher:
            return VectorPublisher(
                node, node.topic(model.prefix + gains.name, leaf), names, qos(), model.frame
            )

        self._estimates = publisher("estimate", list(model.columns))
        topic = node.topic(model.prefix + gains.name, "status")
        self._reports = VectorPublisher(node, topic, summary.entries, vectors.latched())
        self._covariances = self._protection = self._solutions = None
        if settings.covariance or summary.computes:
            self._covariances = publisher("covariance", covariance_names(model.columns))
        if summary.computes:
            self._protection = publisher("protection", ["radius"])
        self._odometry: OdometryOutputs | None = None
        if model.odometry:
            from sm_filters_ros.nodes import odometry

            self._odometry = odometry.OdometryOutputs(node, model, gains.name, settings.tf)
            self._solutions = publisher("solution", [])
        Controls(node, rounds, track, settings.initial_pose)

    def publish(self, stamp_ns: int) -> None:
        summary = self._summary
        if summary.values or self._lockstep:
            if self._covariances and (self._lockstep or self._covariances.is_heard):
                self._covariances.publish(stamp_ns, summary.half_covariance)
            if self._protection and (self._lockstep or self._protection.is_heard):
                self._protection.publish(stamp_ns, summary.radius)
            self._estimates.publish(stamp_ns, summary.values)
        if self._solutions and summary.has_solution and self._solutions.is_heard:
            self._solutions.publish(stamp_ns, summary.solution(stamp_ns).packed())
        if summary.values and self._odometry and self._odometry.is_wanted:
            self._odometry.publish(stamp_ns, summary.values, summary.covariance)
        if summary.reports:
            self._reports.publish(stamp_ns, summary.report)
