"""What a sensor node publishes of one vehicle."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.arrays import covariance_names
from sm_filters_ros.core.status import Status
from sm_filters_ros.network.rounds import Rounds
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.vectors import VectorPublisher


class TrackOutputs:
    def __init__(
        self,
        node: SmfNode,
        rounds: Rounds,
        track: int,
        lockstep: bool,
        publish_covariance: bool,
        publish_tf: bool,
    ) -> None:
        gains = rounds.tracks[track].gains
        self._rounds, self._track, self._lockstep = rounds, track, lockstep
        self._filters, model = rounds.tracks[track].filters, gains.model
        self._computes = self._filters.radii is not None
        qos = vectors.latched if lockstep else vectors.reliable

        def publisher(leaf: str, names: list[str]) -> VectorPublisher:
            return VectorPublisher(
                node, node.topic(model.prefix + gains.name, leaf), names, qos(), model.frame
            )

        self._estimates = publisher("estimate", list(model.columns))
        self._outputs = [model.columns.index(output) for output in model.outputs]
        entries = [*rounds.report(track), "deviation", *(f"estimate.{output}" for output in model.outputs)]
        self._reports = VectorPublisher(
            node, node.topic(model.prefix + gains.name, "status"), entries, vectors.latched()
        )
        self._status, self._report_every = -1, model.report_rounds
        self._covariance, self._lower = np.empty((0, 0)), np.tril_indices(len(model.columns))
        self._covariances = self._protection = self._odometry = None
        if publish_covariance or self._computes:
            self._covariances = publisher("covariance", covariance_names(model.columns))
        if self._computes:
            self._protection = publisher("protection", ["radius"])
        if model.odometry:
            from sm_filters_ros.nodes.odometry import OdometryOutputs

            self._odometry = OdometryOutputs(node, gains, publish_tf)

    def publish(self, stamp_ns: int, values: list[float]) -> None:
        rounds, status = self._rounds, self._rounds.status_of(self._track)
        is_due = rounds.round % self._report_every == 0 and status != Status.IDLE
        reports = status != self._status or is_due or rounds.finished
        covariances = self._if_heard(self._covariances)
        wanted = reports or covariances or (self._odometry and self._odometry.is_wanted)
        if wanted if self._computes else status != self._status:
            self._covariance = self._filters.covariance()[0, 0]
        if values or self._lockstep:
            if covariances:
                covariances.publish(stamp_ns, self._covariance[self._lower].tolist() if values else [])
            if (protection := self._if_heard(self._protection)) and self._filters.radii is not None:
                protection.publish(stamp_ns, [self._filters.radii.item()] if values else [])
            self._estimates.publish(stamp_ns, values)
        if values and self._odometry:
            self._odometry.publish(stamp_ns, values, self._covariance)
        if reports:
            self._status = status
            deviation = math.sqrt(abs(self._covariance.diagonal()[self._outputs].sum()))
            outputs = [values[i] if values else math.nan for i in self._outputs]
            self._reports.publish(stamp_ns, [*rounds.report(self._track).values(), deviation, *outputs])

    def _if_heard(self, publisher: VectorPublisher | None) -> VectorPublisher | None:
        return publisher if publisher and (self._lockstep or publisher.is_heard) else None
