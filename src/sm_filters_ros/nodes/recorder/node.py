"""`recorder_node`: collects the estimates, ends the run, and shows it as it goes. No filter needs it."""

from __future__ import annotations

import json
import math
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import Int64

from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.core.timing import DISCOVERY_SEC, nanoseconds
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.network.lockstep import WINDOW
from sm_filters_ros.network.watch import NetworkWatch
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.monitor.health_lines import print_health
from sm_filters_ros.nodes.recorder.markers import Markers
from sm_filters_ros.nodes.recorder.pending_rows import PendingRows
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.nodes.source_subscription import SourceSubscription
from sm_filters_ros.nodes.vectors import stamp_of
from sm_filters_ros.recordings.runs.files import FACTS
from sm_filters_ros.recordings.runs.writer import RunWriter, write_run
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sources.extractor import Reading
from sm_filters_ros.sources.source import SourceRequest

_STRAGGLERS_SEC = 2.0
_FLUSHED_EACH_SEC = 20  # tables, at most
_TRUTH = "plant"


class RecorderNode(SmfNode):
    def __init__(self) -> None:
        super().__init__("recorder")
        self._deployment = deployment = Deployment.read(Path(self.setting("gains", "", "The gains folder.")))
        self.network = deployment.model.network
        self._nodes = self.setting(
            "nodes", " ".join(deployment.hears), "The nodes to record, apart by spaces."
        ).split()
        if not set(self._nodes) <= set(deployment.hears):
            raise InputError(f'the parameter "nodes" must name some of: {" ".join(deployment.hears)}')
        self._lockstep = self.setting(
            "lockstep", False, "Set the source's pace, and stop after its last round."
        )
        self._duration = self.setting("duration", 0.0, "Seconds after which a live run ends. 0 is never.")
        self._simulated = self.setting("simulated", False, "There is a plant node, whose truth is recorded.")
        self._own_plant = self.setting(
            "own_plant", False, "It starts with this run, and its stamps end the run."
        )
        show = self.setting("health", False, "Print each node's health on stdout, as a line of JSON.")
        covariance = self.setting("covariance", False, "Also write each estimate's covariance.")
        self._writer = self._open(covariance)
        columns, computes = len(deployment.model.columns), METHODS[deployment.model.method].computes_gains
        companions = {"covariance": columns * (columns + 1) // 2} if covariance or computes else {}
        companions |= {"protection": 1} if computes else {}

        self._latest: dict[str, list[float]] = {}
        self._reports: dict[str, dict[str, float]] = {}
        self._health = NetworkWatch(self._nodes, deployment.model.period, deployment.model.design)
        self._rows = {name: PendingRows(columns, companions) for name in self._nodes}
        self._rows[_TRUTH] = PendingRows(columns, {})
        self._latest_covariances: dict[str, list[float]] = {}
        self._counts: Counter[str] = Counter()  # of each topic that has one message for each round
        self._progress = self.create_publisher(Int64, self.topic("recorder", "progress"), vectors.latched(1))
        self._granted = -1
        self._end_ns: float = math.inf
        self._past_end: set[str] = set()
        self._deadline = time.monotonic() + DISCOVERY_SEC + len(self._nodes)

        qos = vectors.latched if self._lockstep else vectors.reliable
        for name in self._nodes:
            self._listen(self.topic(name, "estimate"), partial(self._take_row, name), qos())
            for leaf in companions:
                self._listen(self.topic(name, leaf), partial(self._take_companion, name, leaf), qos())
            vectors.subscribe(
                self, self.topic(name, "status"), partial(self._take_report, name), vectors.latched()
            )
        if self._simulated:
            self._listen(self.topic("plant", "state"), partial(self._take_row, _TRUTH), qos())
        if self._writer and self._writer.bag:
            self._record_traffic(self._writer)
        if deployment.model.odometry:
            Markers(self, deployment, self._latest, self._latest_covariances, self._reports)
        if show:
            self.every(1.0, partial(print_health, self._health))
        self.resources.callback(self._flush, last=True)
        self.every(0.1, self._watch)
        self.every(max(len(self._nodes) / _FLUSHED_EACH_SEC, 1.0), self._flush)

    def _open(self, covariance: bool) -> RunWriter | None:
        output = self.setting("output", "", "The folder to write to. If empty, nothing is written.")
        tum = self.setting("tum", False, "Also write each node's path in the TUM format.")
        record = self.setting("record", False, "Also write measurements, shares and estimates as a bag.")
        facts = self.setting("facts", "{}", "Further entries for run.json, as JSON.")
        faults = self.faults()
        if not output:
            return None
        writer = self.resources.enter_context(
            write_run(Path(output), self._deployment, self._nodes, tum, record, faults, covariance)
        )
        writer.facts |= {"command": "run", **json.loads(facts)}
        self.resources.callback(self._spare_earlier_run, Path(output))
        return writer

    def _spare_earlier_run(self, output: Path) -> None:
        if not self._latest and (output / FACTS).exists():
            raise self.failure or RunError(f"no estimate has come, so the earlier run in {output} is kept.")

    def _listen(self, topic: str, take: Callable[[JointState], None], qos: QoSProfile) -> None:
        def count(message: JointState) -> None:
            take(message)
            self._counts[topic] += 1
            if self._lockstep and self._counts[topic] % (WINDOW // 4) == 0:
                self._grant(min(self._counts.values()))

        self._counts[topic] = 0
        vectors.subscribe(self, topic, count, qos)

    def _record_traffic(self, writer: RunWriter) -> None:
        def take_share(name: str, message: JointState) -> None:
            if len(message.position) and stamp_of(message) < self._end_ns:
                design = message.header.frame_id
                writer.record(
                    name, "share", stamp_of(message), message.name, message.position, design, message.effort
                )

        def take_sample(request: SourceRequest, reading: Reading) -> None:
            writer.measurement(
                request.name, reading.stamp_ns, request.channels, reading.values, reading.variances
            )

        def take_message(request: SourceRequest, message: JointState) -> None:
            take_sample(request, Reading(stamp_of(message), message.position, message.effort))

        for name in self._nodes:
            qos = vectors.latched() if self._lockstep else vectors.best_effort()
            self._listen(self.topic(name, "share"), partial(take_share, name), qos)
        for request in self._deployment.requests:
            if self._lockstep:
                self._listen(
                    self.topic(request.name, "measurement"), partial(take_message, request), vectors.latched()
                )
            elif request.name in self._nodes or request.name not in self._deployment.hears:
                SourceSubscription(
                    self, request.seen_from_outside(), partial(take_sample, request), not self._simulated
                )

    def _take_row(self, name: str, message: JointState) -> None:
        stamp_ns, values = stamp_of(message), message.position.tolist()
        if not self._lockstep and self._duration:
            if not self._latest:
                self._deadline = time.monotonic() + self._duration + _STRAGGLERS_SEC * self._own_plant
            if name == _TRUTH and self._own_plant and name not in self._latest:
                self._end_ns = stamp_ns + nanoseconds(self._duration) + self._deployment.model.period_ns
            if stamp_ns >= self._end_ns:
                self._past_end.add(name)
        if len(values) == len(self._deployment.model.columns) and stamp_ns <= self._end_ns:
            self._latest[name] = values
            self._rows[name].add(stamp_ns, values)

    def _take_companion(self, name: str, leaf: str, message: JointState) -> None:
        values = message.position.tolist()
        if self._rows[name].add_companion(leaf, stamp_of(message), values) and leaf == "covariance":
            self._latest_covariances[name] = values

    def _take_report(self, name: str, message: JointState) -> None:
        if stamp_of(message) <= self._end_ns:
            self._reports[name] = report = dict(zip(message.name, message.position, strict=False))
            self._health.take_status(name, time.monotonic(), stamp_of(message), report)
            if self._writer:
                self._writer.status(name, stamp_of(message), int(report["status"]), int(report["rounds"]))
                model = self._deployment.model
                if stamp_of(message) % (model.report_rounds * model.period_ns) == 0:
                    raw = [value for key, value in report.items() if key.startswith("reading.")]
                    self._writer.condition.reading(name, stamp_of(message), raw)

    def _grant(self, rounds: int) -> None:
        if rounds > self._granted:
            self._granted = rounds
            self._progress.publish(Int64(data=rounds))

    def _watch(self) -> None:
        overdue = time.monotonic() > self._deadline
        if self._granted < 0:
            missing = [
                name for name in self._nodes if not self.count_publishers(self.topic(name, "estimate"))
            ]
            if missing and overdue:
                self.warn(f"these nodes have not appeared: {', '.join(missing)}")
            if not missing or overdue:
                self._grant(0)
                if not self._latest:
                    self._deadline = (
                        time.monotonic()
                        + self._duration
                        + (DISCOVERY_SEC + len(self._nodes)) * self._own_plant
                    )
        elif self._lockstep:
            totals = [self._reports.get(name, {}).get("finished", 0) for name in self._nodes]
            if all(totals) and min(self._counts.values()) >= totals[0]:
                self.finish()
        elif self._duration and (overdue or (self._nodes and self._past_end >= set(self._nodes))):
            silent = [name for name in self._nodes if name not in self._latest]
            if silent:
                self.warn(f"no estimate has come from {', '.join(silent)}")
            unheard = silent and silent == self._nodes and self._own_plant
            self.finish(
                RunError("the nodes never heard the plant. Check that DDS can discover on this machine.")
                if unheard
                else None
            )

    def _flush(self, last: bool = False) -> None:
        for name, pending in self._rows.items():
            stamps, values, companions = pending.take(last)
            if self._writer and len(stamps) and name == _TRUTH:
                self._writer.truth(stamps, values)
            elif self._writer and len(stamps):
                radii = companions["protection"][:, 0] if "protection" in companions else None
                self._writer.estimates(name, stamps, values, companions.get("covariance"), radii)
        if self._writer:
            self._writer.tally(self._reports)


def main() -> None:
    spin(RecorderNode)
