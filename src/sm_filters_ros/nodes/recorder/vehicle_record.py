"""What the recorder collects of one vehicle."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState

from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.network.watch import NetworkWatch
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.recorder.pending_rows import PendingRows
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.source_subscription import Subscriber
from sm_filters_ros.nodes.vectors import stamp_of
from sm_filters_ros.recordings.runs.writer import RunWriter
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sources.extractor import Reading
from sm_filters_ros.sources.source import SourceRequest

TRUTH = "plant"
Listen = Callable[[str, Callable[[JointState], None], QoSProfile], None]


class VehicleRecord:
    """`latest`, `covariances` and `reports` hold each node's last."""

    def __init__(
        self,
        deployment: Deployment,
        nodes: Sequence[str],
        writer: RunWriter | None,
        covariance: bool,
        is_wanted: Callable[[str, int], bool],
    ) -> None:
        """`is_wanted` is told of each estimate's node and stamp, and says whether the run still goes on."""
        self.deployment, self._writer, self._is_wanted = deployment, writer, is_wanted
        self._model = model = deployment.model
        self.nodes = [name for name in deployment.hears if name in nodes]
        columns, computes = len(model.columns), METHODS[model.method].computes_gains
        self._companions = {"covariance": columns * (columns + 1) // 2} if covariance or computes else {}
        self._companions |= {"protection": 1} if computes else {}
        self._rows = {name: PendingRows(columns, self._companions) for name in self.nodes}
        self._rows[TRUTH] = PendingRows(columns, {})
        self.latest: dict[str, list[float]] = {}
        self.covariances: dict[str, list[float]] = {}
        self.reports: dict[str, dict[str, float]] = {}
        self.watch = NetworkWatch(self.nodes, model.period, model.design)

    def subscribe(self, node: SmfNode, listen: Listen, qos: QoSProfile, has_truth: bool) -> None:
        """`listen` is for the topics that have a message in each round. A fleet's nodes have others."""
        for name in () if self._model.vehicle else self.nodes:
            listen(node.topic(name, "estimate"), partial(self._take_row, name), qos)
            for leaf in self._companions:
                listen(node.topic(name, leaf), partial(self._take_companion, name, leaf), qos)
            vectors.subscribe(
                node, node.topic(name, "status"), partial(self.take_report, name), vectors.latched()
            )
        if has_truth:
            listen(node.topic(self._model.prefix + TRUTH, "state"), partial(self._take_row, TRUTH), qos)

    def measurements(self) -> list[Subscriber]:
        """Of its nodes, and the inputs: for the bag."""
        requests = [
            each.seen_from_outside(node.name)
            for node in self.deployment.nodes
            for each in node.requests
            if node.name in self.nodes and each.channels
        ]
        requests += [each.seen_from_outside(each.name) for each in self._model.input_requests]
        return [
            (replace(each, name=self._model.prefix + each.name), partial(self._take_sample, each))
            for each in requests
        ]

    def take_share(self, name: str, message: JointState) -> None:
        if (
            self._writer
            and len(message.position)
            and name in self.nodes
            and self._is_wanted("", stamp_of(message) + 1)
        ):
            dialect = message.header.frame_id
            self._writer.record(
                name, "share", stamp_of(message), message.name, message.position, dialect, message.effort
            )

    def take_part(self, name: str, stamp_ns: int, part: list[float]) -> None:
        """Of a node's `estimates`."""
        if self._is_wanted(name, stamp_ns):
            columns = len(self._model.columns)
            self.latest[name], self.covariances[name] = part[:columns], part[columns:-1]
            self._rows[name].add(stamp_ns, self.latest[name])
            self._rows[name].add_companion("covariance", stamp_ns, self.covariances[name])
            self._rows[name].add_companion("protection", stamp_ns, part[-1:])

    def flush(self, last: bool) -> None:
        for name, pending in self._rows.items():
            if not pending.is_empty:
                stamps, values, companions = pending.take(last)
                if self._writer and len(stamps) and name == TRUTH:
                    self._writer.truth(stamps, values)
                elif self._writer and len(stamps):
                    radii = companions["protection"][:, 0] if "protection" in companions else None
                    self._writer.estimates(name, stamps, values, companions.get("covariance"), radii)
        if self._writer and last:
            self._writer.tally(self.reports)

    def _take_sample(self, request: SourceRequest, reading: Reading) -> None:
        if self._writer:
            self._writer.measurement(
                request.name, reading.stamp_ns, request.channels, reading.values, reading.variances
            )

    def _take_row(self, name: str, message: JointState) -> None:
        stamp_ns, values = stamp_of(message), message.position.tolist()
        if self._is_wanted(name, stamp_ns) and len(values) == len(self._model.columns):
            self.latest[name] = values
            self._rows[name].add(stamp_ns, values)

    def _take_companion(self, name: str, leaf: str, message: JointState) -> None:
        values = message.position.tolist()
        if self._rows[name].add_companion(leaf, stamp_of(message), values) and leaf == "covariance":
            self.covariances[name] = values

    def take_report(self, name: str, message: JointState) -> None:
        stamp_ns, model = stamp_of(message), self._model
        if not self._is_wanted("", stamp_ns):
            return
        self.reports[name] = report = dict(zip(message.name, message.position, strict=False))
        self.watch.take_status(name, time.monotonic(), stamp_ns, report)
        if not self._writer:
            return
        self._writer.status(name, stamp_ns, int(report["status"]), int(report["rounds"]))
        if stamp_ns % (model.report_rounds * model.period_ns) == 0:
            self._writer.note_report(name, stamp_ns, report)
            readings: dict[str, list[float]] = {}
            for key, value in report.items():
                if key.startswith("reading."):
                    readings.setdefault(key.split(".")[1] if key.count(".") > 1 else name, []).append(value)
            for sensor, raw in readings.items():
                self._writer.condition.reading(sensor, stamp_ns, raw)
