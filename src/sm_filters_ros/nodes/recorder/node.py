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
from sm_filters_ros.network.lockstep import WINDOW
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.monitor.health_lines import print_health
from sm_filters_ros.nodes.recorder.markers import Markers
from sm_filters_ros.nodes.recorder.vehicle_record import TRUTH, VehicleRecord
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.nodes.source_subscription import subscribe_to_sources
from sm_filters_ros.nodes.vectors import stamp_of
from sm_filters_ros.recordings.runs.files import FACTS
from sm_filters_ros.recordings.runs.writer import RunWriter, write_runs
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sources.extractor import Reading

_STRAGGLERS_SEC = 2.0
_IDLE_SEC = 0.5  # after its end, a fleet's run waits no longer for nodes that may be idle
_FLUSHED_EACH_SEC = 20  # tables, at most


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
        writers = self._open(covariance)
        self._records = [
            VehicleRecord(
                each, self._nodes, writers[number] if writers else None, covariance, self._is_wanted
            )
            for number, each in enumerate(deployment.for_each_vehicle)
        ]
        self._counts: Counter[str] = Counter()  # of each topic that has one message for each round
        self._progress = self.create_publisher(Int64, self.topic("recorder", "progress"), vectors.latched(1))
        self._granted = -1
        self._end_ns: float = math.inf
        self._heard: set[str] = set()  # the nodes, and the plant, from which a row has come
        self._past_end: set[str] = set()
        self._deadline = time.monotonic() + DISCOVERY_SEC + len(self._nodes)
        leaf = "estimates" if deployment.model.fleet else "estimate"
        self._awaited = {self.topic(name, leaf): name for name in self._nodes}

        qos = vectors.latched() if self._lockstep else vectors.reliable()
        for record in self._records:
            record.subscribe(self, self._listen, qos, self._simulated)
        if deployment.model.fleet:
            self._listen_to_fleet(qos)
        if writers and writers[0].bag:
            self._record_traffic()
        if deployment.model.odometry:
            Markers(self, deployment, self._records)
        if show:
            watches = {each.deployment.model.prefix: each.watch for each in self._records}
            self.every(1.0, partial(print_health, watches))
        self.resources.callback(self._flush, last=True)
        self.every(0.1, self._watch)
        self.every(max(len(self._nodes) / _FLUSHED_EACH_SEC, 1.0), self._flush)

    def _open(self, covariance: bool) -> list[RunWriter]:
        output = self.setting("output", "", "The folder to write to. If empty, nothing is written.")
        tum = self.setting("tum", False, "Also write each node's path in the TUM format.")
        record = self.setting("record", False, "Also write measurements, shares and estimates as a bag.")
        facts = {
            "command": "run",
            **json.loads(self.setting("facts", "{}", "Further entries for run.json, as JSON.")),
        }
        faults = self.faults()
        if not output:
            return []
        writers = self.resources.enter_context(
            write_runs(Path(output), self._deployment, self._nodes, facts, tum, record, faults, covariance)
        )
        self.resources.callback(self._spare_earlier_run, Path(output))
        return writers

    def _spare_earlier_run(self, output: Path) -> None:
        if not any(each.latest for each in self._records) and (output / FACTS).exists():
            raise self.failure or RunError(f"no estimate has come, so the earlier run in {output} is kept.")

    def _listen(self, topic: str, take: Callable[[JointState], None], qos: QoSProfile) -> None:
        def count(message: JointState) -> None:
            take(message)
            self._counts[topic] += 1
            if self._lockstep and self._counts[topic] % (WINDOW // 4) == 0:
                self._grant(min(self._counts.values()))

        self._counts[topic] = 0
        vectors.subscribe(self, topic, count, qos)

    def _listen_to_fleet(self, qos: QoSProfile) -> None:
        model = self._deployment.model
        size = 2 + len(model.columns) * (len(model.columns) + 3) // 2
        records = {member.name: each for member, each in zip(model.fleet, self._records, strict=True)}

        def take_estimates(name: str, message: JointState) -> None:
            values, stamp_ns = message.position.tolist(), stamp_of(message)
            for place, *part in (
                values[start : start + size] for start in range(0, len(values) - size + 1, size)
            ):
                if place in range(len(records)) and name in self._records[int(place)].nodes:
                    self._records[int(place)].take_part(name, stamp_ns, part)

        def take_status(name: str, message: JointState) -> None:
            if (record := records.get(message.header.frame_id)) and name in record.nodes:
                record.take_report(name, message)

        for name in self._nodes:
            self._listen(self.topic(name, "estimates"), partial(take_estimates, name), qos)
            depth = max(4 * len(records), vectors.latched().depth)
            vectors.subscribe(
                self, self.topic(name, "statuses"), partial(take_status, name), vectors.latched(depth)
            )

    def _record_traffic(self) -> None:
        def take_share(name: str, message: JointState) -> None:
            """A fleet's shares are of all its vehicles, and go into the first one's bag."""
            next(each for each in self._records if name in each.nodes).take_share(name, message)

        def take_message(take: Callable[[Reading], None], message: JointState) -> None:
            take(Reading(stamp_of(message), message.position, message.effort))

        for name in self._nodes:
            qos = vectors.latched() if self._lockstep else vectors.best_effort()
            self._listen(self.topic(name, "share"), partial(take_share, name), qos)
        subscribers = [each for record in self._records for each in record.measurements()]
        if self._lockstep:
            for request, take in subscribers:
                self._listen(
                    self.topic(request.name, "measurement"), partial(take_message, take), vectors.latched()
                )
        else:
            subscribe_to_sources(self, subscribers, not self._simulated)

    def _is_wanted(self, name: str, stamp_ns: int) -> bool:
        """Whether a message is within the run. Those that have a `name` are rows, by which the run ends."""
        if name and not self._lockstep and self._duration:
            if not self._heard:
                self._deadline = time.monotonic() + self._duration + _STRAGGLERS_SEC * self._own_plant
            if name == TRUTH and self._own_plant and name not in self._heard:
                self._end_ns = stamp_ns + nanoseconds(self._duration) + self._deployment.model.period_ns
            if stamp_ns >= self._end_ns:
                self._past_end.add(name)
            if stamp_ns >= self._end_ns + nanoseconds(_IDLE_SEC) and self._deployment.model.fleet:
                self._past_end.update(self._nodes)
            self._heard.add(name)
        return stamp_ns <= self._end_ns

    def _grant(self, rounds: int) -> None:
        if rounds > self._granted:
            self._granted = rounds
            self._progress.publish(Int64(data=rounds))

    def _watch(self) -> None:
        overdue = time.monotonic() > self._deadline
        if self._granted < 0:
            self._awaited = {
                topic: name for topic, name in self._awaited.items() if not self.count_publishers(topic)
            }
            missing = list(dict.fromkeys(self._awaited.values()))
            if missing and overdue:
                self.warn(f"these nodes have not appeared: {', '.join(missing)}")
            if not missing or overdue:
                self._grant(0)
                if not self._heard:
                    self._deadline = (
                        time.monotonic()
                        + self._duration
                        + (DISCOVERY_SEC + len(self._nodes)) * self._own_plant
                    )
        elif self._lockstep:
            totals = [
                each.reports.get(name, {}).get("finished", 0) for each in self._records for name in each.nodes
            ]
            if all(totals) and min(self._counts.values()) >= totals[0]:
                self.finish()
        elif self._duration and (overdue or (self._nodes and self._past_end >= set(self._nodes))):
            silent = [name for name in self._nodes if name not in self._heard]
            if silent and not self._deployment.model.fleet:  # whose far nodes are idle
                self.warn(f"no estimate has come from {', '.join(silent)}")
            unheard = silent and silent == self._nodes and self._own_plant
            self.finish(
                RunError("the nodes never heard the plant. Check that DDS can discover on this machine.")
                if unheard
                else None
            )

    def _flush(self, last: bool = False) -> None:
        for record in self._records:
            record.flush(last)


def main() -> None:
    spin(RecorderNode)
