"""`sensor_node`: carries messages to and from one node's rounds."""

from __future__ import annotations

import math
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from sensor_msgs.msg import JointState

from sm_filters_ros.core.arrays import covariance_names
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.gains.file import parse_gains
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.network.live import LiveRounds
from sm_filters_ros.network.lockstep import LAST, LockstepRounds
from sm_filters_ros.network.rounds import Link, Rounds
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.descriptions import GAINS
from sm_filters_ros.nodes.diagnostics import Diagnostics
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.nodes.sensor.controls import Controls
from sm_filters_ros.nodes.sensor.sensor_diagnostics import SensorDiagnostics
from sm_filters_ros.nodes.source_subscription import SourceSubscription
from sm_filters_ros.nodes.vectors import VectorPublisher, stamp_of
from sm_filters_ros.simulation.faults import NodeFaults
from sm_filters_ros.sources.extractor import Reading

_TICK_SEC = (0.005, 0.05)  # the least and the most between looks at the deadlines, but for slow rounds


class SensorNode(SmfNode):
    def __init__(self, arguments: list[str] | None = None) -> None:
        """`arguments` are this node's own, beside those of the process."""
        super().__init__(_name_in_file(arguments or sys.argv) or "sensor_node", cli_args=arguments)
        gains = parse_gains(self.given(GAINS))
        model, name = gains.model, gains.name
        if name != self.get_name():
            raise InputError(f"the node is named {self.get_name()}, but has the gains of {name}. Rename it.")
        self.network = model.network
        self._lockstep = self.setting("lockstep", False, "Wait for every message, with no deadlines.")
        use_source = self.setting(
            "use_source", True, "False reads <node>/measurement, whatever the source is."
        )
        publish_tf = self.setting(
            "publish_tf", False, "Publish frame -> child_frame, or odom_frame. Set it on one node only."
        )
        self._computes = METHODS[model.method].computes_gains
        publish_covariance = self.setting(
            "publish_covariance", False, "Publish <node>/covariance. Method kalman always does."
        )
        faults = NodeFaults(self.faults(), gains, self.setting("seed", 0, "The seed of simulated faults."))

        self._rounds: Rounds = (LockstepRounds if self._lockstep else LiveRounds)(gains, self, faults)
        rounds = self._rounds
        share_qos, estimate_qos = (
            (vectors.latched,) * 2 if self._lockstep else (vectors.best_effort, vectors.reliable)
        )
        self._shares = VectorPublisher(self, self.topic(name, "share"), (), share_qos(), model.design)
        self._estimates = VectorPublisher(
            self, self.topic(name, "estimate"), model.columns, estimate_qos(), model.frame
        )
        self._outputs = [model.columns.index(output) for output in model.outputs]
        entries = [*rounds.report(), "deviation", *(f"estimate.{output}" for output in model.outputs)]
        self._reports = VectorPublisher(self, self.topic(name, "status"), entries, vectors.latched())
        self._status, self._report_every = -1, model.report_rounds
        self._covariances, self._covariance = None, np.empty((0, 0))
        self._lower = np.tril_indices(len(model.columns))
        if publish_covariance or self._computes:
            self._covariances = VectorPublisher(
                self,
                self.topic(name, "covariance"),
                covariance_names(model.columns),
                estimate_qos(),
                model.frame,
            )
        self._protection = None
        if self._computes:
            topic = self.topic(name, "protection")
            self._protection = VectorPublisher(self, topic, ["radius"], estimate_qos(), model.frame)
        self._odometry = None
        if model.odometry:
            from sm_filters_ros.nodes.odometry import OdometryOutputs

            self._odometry = OdometryOutputs(self, gains, publish_tf)

        sources = []
        if isinstance(rounds, LiveRounds):
            sources = self._listen_live(rounds, use_source)
        elif isinstance(rounds, LockstepRounds):
            self._listen_in_lockstep(rounds)
        Controls(self, rounds)
        Diagnostics(self, SensorDiagnostics(rounds, sources))

    @property
    def rounds(self) -> Rounds:
        return self._rounds

    def share(self, stamp_ns: int, values: list[float], mask: list[float]) -> None:
        if values or self._lockstep:
            self._shares.publish(stamp_ns, values, mask)

    def estimate(self, stamp_ns: int, values: list[float]) -> None:
        rounds, status = self._rounds, self._rounds.status
        reports = status != self._status or rounds.filters.round % self._report_every == 0 or rounds.finished
        covariances = (
            self._covariances
            if self._covariances and (self._lockstep or self._covariances.is_heard)
            else None
        )
        wanted = reports or covariances or (self._odometry and self._odometry.is_wanted)
        if wanted if self._computes else status != self._status:
            self._covariance = rounds.filters.covariance()[0, 0]
        if values or self._lockstep:
            if covariances:
                covariances.publish(stamp_ns, self._covariance[self._lower].tolist() if values else [])
            radii = rounds.filters.radii
            if self._protection and radii is not None and (self._lockstep or self._protection.is_heard):
                self._protection.publish(stamp_ns, [radii.item()] if values else [])
            self._estimates.publish(stamp_ns, values)
        if values and self._odometry:
            self._odometry.publish(stamp_ns, values, self._covariance)
        if reports:
            self._status = status
            deviation = math.sqrt(abs(self._covariance.diagonal()[self._outputs].sum()))
            outputs = [values[i] if values else math.nan for i in self._outputs]
            self._reports.publish(stamp_ns, [*rounds.report().values(), deviation, *outputs])

    def _listen_live(self, rounds: LiveRounds, use_source: bool) -> list[SourceSubscription]:
        def take_sample(reading: Reading) -> None:
            rounds.take_sample(reading.stamp_ns, reading.values, self.clock_ns(), reading.variances)

        def take_input(index: int, reading: Reading) -> None:
            rounds.take_input(index, reading.stamp_ns, reading.values[0])

        def take_share(link: Link, message: JointState) -> None:
            design = message.header.frame_id
            rounds.take_share(
                link, stamp_of(message), design, message.position, message.effort, self.clock_ns()
            )

        for link in rounds.links:
            vectors.subscribe(
                self, self.topic(link.name, "share"), partial(take_share, link), vectors.best_effort()
            )
        _Ticker(self, rounds)
        takers: list[Callable[[Reading], None]] = [
            take_sample,
            *(partial(take_input, index) for index in range(len(rounds.model.inputs))),
        ]
        requests = [rounds.gains.request, *rounds.model.input_requests]
        return [
            SourceSubscription(self, each, take, use_source)
            for each, take in zip(requests, takers, strict=True)
        ]

    def _listen_in_lockstep(self, rounds: LockstepRounds) -> None:
        def take_sample(message: JointState) -> None:
            rounds.take_sample(
                stamp_of(message), message.position, message.header.frame_id == LAST, message.effort
            )

        def take_input(index: int, message: JointState) -> None:
            rounds.take_input(index, message.position)

        def take_share(link: Link, message: JointState) -> None:
            rounds.take_share(link, message.header.frame_id, message.position, message.effort)

        vectors.subscribe(self, self.topic(rounds.gains.name, "measurement"), take_sample, vectors.latched())
        for index, request in enumerate(rounds.model.inputs):
            vectors.subscribe(
                self, self.topic(request.name, "measurement"), partial(take_input, index), vectors.latched()
            )
        for link in rounds.links:
            vectors.subscribe(
                self, self.topic(link.name, "share"), partial(take_share, link), vectors.latched()
            )


class _Ticker:
    """Each message is a look at the deadlines too. So the quick timer runs only while it finds work."""

    def __init__(self, node: SmfNode, rounds: LiveRounds) -> None:
        self._node, self._rounds, self._needed_at = node, rounds, 0.0
        period, (least, most) = rounds.model.period, _TICK_SEC
        self._quick = node.every(min(max(period, least), max(most, period / 2)), self._tick)
        node.chores.append(self._choose)

    def _tick(self) -> None:
        if self._rounds.tick(self._node.clock_ns()):
            self._needed_at = time.monotonic()

    def _choose(self) -> None:
        self._tick()
        needed = time.monotonic() - self._needed_at < 1.0
        if needed == self._quick.is_canceled():
            (self._quick.reset if needed else self._quick.cancel)()


def _name_in_file(arguments: list[str]) -> str | None:
    """Unless it is remapped, the node takes the name that its gain file is for."""
    with suppress(ValueError, IndexError, OSError):
        text = Path(arguments[arguments.index("--params-file") + 1]).read_text(encoding="utf-8")
        return re.findall(r"^/\*\*/(\w+):", text, re.MULTILINE)[0]
    return None


def main() -> None:
    spin(SensorNode)
