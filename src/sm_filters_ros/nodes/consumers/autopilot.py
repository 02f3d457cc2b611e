"""`autopilot_node`: feeds PX4 or ArduPilot a trusted pose, at a steady rate."""

from __future__ import annotations

import math
import time

from sm_filters_ros.autopilot.checks import RATE, check_feed
from sm_filters_ros.autopilot.dialects import PX4
from sm_filters_ros.autopilot.feed import Feed
from sm_filters_ros.autopilot.link import SILENCE_SEC, Link
from sm_filters_ros.autopilot.settings import NAMES, advice
from sm_filters_ros.nodes.consumers.listening import listen, vehicles_of
from sm_filters_ros.nodes.consumers.px4 import Px4Publisher
from sm_filters_ros.nodes.runtime import SmfNode, spin


class AutopilotNode(SmfNode):
    def __init__(self) -> None:
        super().__init__("autopilot_feed")
        url = self.setting("mavlink", "", "The autopilot's MAVLink address.")
        px4 = self.setting("px4", False, "Publish px4_msgs/VehicleOdometry.")
        rate = self.setting("rate", RATE, "Poses a second.")
        assumed = self.setting("assume", PX4, "px4 or ardupilot: whose form to send until a heartbeat tells.")
        networks = vehicles_of(self)
        check_feed([each.model for each in networks], url, px4, rate, assumed)
        network = networks[0]
        self._model, core = network.model, network.nodes[0].filter
        self._choice = listen(self, network)
        self._feed = Feed(self._model, self._choice, core.alert_limit if core else math.nan)
        self._datum = network.calibrations[0].request.source.datum
        self._px4 = Px4Publisher(self, self._model.prefix) if px4 else None
        self._link = Link(url, assumed, self._datum, self.clock_ns) if url else None
        if self._link:
            self.resources.callback(self._link.close)
        self._url, self._began, self._sent_ns = url, time.monotonic(), 0
        self._said: dict[str, str] = {}
        self._advised: set[str] = set()
        self.every(1 / rate, self._send)
        self.chores.append(self._tell)

    def _send(self) -> None:
        now_ns = self.clock_ns()
        if now_ns != self._sent_ns and (fix := self._feed.fix(now_ns)):  # sim time may stand still
            self._sent_ns = now_ns
            if self._link:
                self._link.send(fix)
            if self._px4:
                self._px4.send(fix)

    def _tell(self) -> None:
        """Says what has changed."""
        link, has_waited = self._link, time.monotonic() - self._began > SILENCE_SEC
        if not self._feed.hindrance:
            self._say("feed", f"Sending the estimate of {self._choice.node}.")
        elif has_waited or self._said.get("feed"):
            self._say("feed", f"Sending nothing: {self._feed.hindrance}.")
        if self._px4:
            self._advise(PX4)
            heard, topic = self._px4.publisher.get_subscription_count(), self._px4.publisher.topic_name
            if heard or has_waited:
                self._say(
                    "px4", f"{topic} is heard." if heard else f"Nothing hears {topic}. Is the agent running?"
                )
        if link and link.has_heartbeat:
            self._say("link", f"{NAMES[link.autopilot]} is at {self._url}.")
            self._advise(link.autopilot)
        elif link and link.trouble:
            self._say("link", f"Cannot reach {self._url}: {link.trouble}. Trying again.")
        elif link and has_waited:
            self._say(
                "link", f"No heartbeat at {self._url}. Sending all the same, as for {NAMES[link.autopilot]}."
            )
            self._advise(link.autopilot)

    def _say(self, subject: str, text: str) -> None:
        if self._said.get(subject) != text:
            self._said[subject] = text
            print(text, flush=True)

    def _advise(self, autopilot: str) -> None:
        if autopilot not in self._advised:
            self._advised.add(autopilot)
            print("\n".join(advice(autopilot, self._model, bool(self._datum))), flush=True)


def main() -> None:
    spin(AutopilotNode)
