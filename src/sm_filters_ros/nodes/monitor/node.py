"""`monitor_node`: what `smf monitor` starts. It takes two small messages a second from each node."""

from __future__ import annotations

import json
import math
import time
from functools import partial

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState

from sm_filters_ros.network.watch import Diagnosis, NetworkWatch
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.monitor.health_lines import print_health
from sm_filters_ros.nodes.runtime import SmfNode, spin

_DISCOVERY_SEC = 8.0  # Fast DDS announces itself every 3 s, so this allows for two that are lost


class MonitorNode(SmfNode):
    def __init__(self) -> None:
        super().__init__("viewer", enable_rosout=False, start_parameter_services=False)
        names = self.setting("nodes", "", "The nodes to watch, apart by spaces.").split()
        period = self.setting("period", 1.0, "That of their rounds.")
        design = self.setting("design", "", "The digest of the gains that they should have.")
        fleet = json.loads(
            self.setting("vehicles", "{}", "For a fleet, as JSON: the nodes that do not track each.")
        )
        tracking = {
            f"{vehicle}/": [each for each in names if each not in others] for vehicle, others in fleet.items()
        }
        tracking = tracking or {"": names}
        self._watches = {prefix: NetworkWatch(own, period, design) for prefix, own in tracking.items()}
        duration = self.setting("duration", 0.0, "Seconds to watch for. 0 is for ever.")
        self._end = time.monotonic() + (duration or math.inf)
        silence_sec = next(iter(self._watches.values())).silence_sec
        self._give_up = max(self._end + silence_sec, time.monotonic() + _DISCOVERY_SEC)
        self._names = {self.topic(name): name for name in names}
        for name in names:  # not latched, since an old report does not show that a node lives
            topic = self.topic(name, "statuses" if fleet else "status")
            vectors.subscribe(self, topic, partial(self._take_status, name), vectors.reliable())
        self.create_subscription(DiagnosticArray, "/diagnostics", self._take_diagnostics, 50 + 2 * len(names))
        show = partial(print_health, self._watches, bool(duration))
        self.every(1.0, show)
        self.resources.callback(show)
        self.chores.append(self._end_if_due)

    def _take_status(self, name: str, message: JointState) -> None:
        entries = dict(zip(message.name, message.position, strict=False))
        if watch := self._watches.get("") or self._watches.get(f"{message.header.frame_id}/"):
            watch.take_status(name, time.monotonic(), vectors.stamp_of(message), entries)

    def _take_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            # A node with no namespace has its topics under the network's name.
            full = status.name if status.name.count("/") > 1 else f"/{status.hardware_id}{status.name}"
            if name := self._names.get(full):
                values = {each.key: each.value for each in status.values}
                tracked = {"", *(f"{vehicle}/" for vehicle in values.get("vehicles", "").split())}
                for prefix, watch in self._watches.items():
                    said = Diagnosis(
                        time.monotonic(), values.get("design"), status.message, prefix not in tracked
                    )
                    watch.take_diagnostics(name, said)

    def _end_if_due(self) -> None:
        """Only a node that speaks after the end is known to have lived until then."""
        if (
            all(each.all_heard_since(self._end) for each in self._watches.values())
            or time.monotonic() > self._give_up
        ):
            self.finish()


def main() -> None:
    spin(MonitorNode)
