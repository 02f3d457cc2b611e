"""A live topic of any type, read as a `source:` says."""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.type_probe import TypeProbe
from sm_filters_ros.nodes.vectors import OVERRIDABLE, best_effort
from sm_filters_ros.sources.extractor import Extractor, Reading
from sm_filters_ros.sources.router import Router
from sm_filters_ros.sources.source import JOINT_STATE, Source, SourceRequest

_LOOK_SEC = 0.2
Subscriber = tuple[SourceRequest, Callable[[Reading], None]]  # what it asks for, and who takes the readings


def subscribe_to_sources(
    node: SmfNode, subscribers: Iterable[Subscriber], use_source: bool = True
) -> list[SourceSubscription]:
    """One subscription for each topic, however many sensors and vehicles it carries."""
    groups: dict[tuple[str, str], list[Subscriber]] = {}
    for request, take in subscribers:
        source = request.source if use_source else Source()
        if request.sensor != request.name and not source.topic:  # each vehicle then has a topic of its own
            source = replace(source, where=())
        topic = source.topic or node.topic(request.name, "measurement")
        groups.setdefault((topic, source.type), []).append((replace(request, source=source), take))
    return [SourceSubscription(node, topic, own) for (topic, _), own in groups.items()]


class SourceSubscription:
    """Passes on each reading. A type that is not given is taken from the graph.

    Under a namespace, the robot's own topic of that name takes the place of the source's, once it is there.
    """

    def __init__(self, node: SmfNode, topic: str, subscribers: Sequence[Subscriber]) -> None:
        source = subscribers[0][0].source
        self.names = [request.name for request, _ in subscribers]
        self._node, self._name = node, topic
        self._takers = [(take, request.source.time_offset_ns) for request, take in subscribers]
        self._extractors = [Extractor(request, node.warn) for request, _ in subscribers]
        self._router = Router(dict(enumerate(self._extractors)))
        self._subscription: Any = None
        self.topic: str = node.resolve_topic_name(topic)
        self.type = source.type or ("" if source.topic else JOINT_STATE)
        self._robots = node.robot_topic(topic)
        if (
            source.topic
            and not topic.startswith(("~", node.robot_topic("/")))
            and node.robot_topic("/") != "/"
        ):
            node.chores.append(self._prefer_the_robots)
            self._prefer_the_robots()
        self._probe: TypeProbe | None = None
        if self.type:
            self._subscribe()
        else:
            if os.environ.get("ROS_DISCOVERY_SERVER"):
                self._probe = TypeProbe(node.get_name(), self.topic, node.context.get_domain_id())
            self._looking = node.every(_LOOK_SEC, self._look)

    @property
    def malformed(self) -> int:
        return sum(each.malformed for each in self._extractors)

    def hint(self) -> str:
        """What may keep readings from coming, if that is known."""
        if not self.type:
            return (
                f"no publisher of {self.topic} can be seen, so its type is not known. "
                "If there is one, and a discovery server hides it, give the source a `type:`"
            )
        # One vehicle of a fleet may be switched off.
        causes = [each.unmatched() for each in self._extractors]
        unmatched = "" if "/" in self.names[0] and not all(causes) else max(causes).rstrip(".")
        return unmatched and f"on {self.topic}, {unmatched}"

    def mismatch(self) -> str:
        """Empty, unless the topic's publishers send another type, which would never arrive."""
        types = {each.topic_type for each in self._node.get_publishers_info_by_topic(self._name)}
        if self.type and types and self.type not in types:
            return f"{self.topic} carries {min(types)}, not {self.type}: give the source a `type:` that fits"
        return ""

    def _prefer_the_robots(self) -> None:
        if self.topic != self._robots and self._node.count_publishers(self._robots):
            self.topic = self._name = self._robots
            if self._subscription:
                self._node.destroy_subscription(self._subscription)
                self._subscribe()

    def _look(self) -> None:
        if self.type:
            return
        known = self._node.get_topic_names_and_types
        if types := self._probe.types() if self._probe else dict(known()).get(self.topic):
            self._looking.cancel()
            if self._probe:
                self._probe.close()
            self.type = types[0]
            self._subscribe()

    def _subscribe(self) -> None:
        package, _, name = self.type.rpartition("/")
        try:
            kind = getattr(importlib.import_module(package.replace("/", ".")), name)
        except (ImportError, AttributeError, ValueError):
            advice = "Source the workspace that has it, or correct the source's `type:`."
            raise InputError(
                f"{self.topic}: the message type {self.type} is not installed. {advice}"
            ) from None
        if name == "NavSatFix":
            try:
                importlib.import_module("pymap3d")  # now, and not in the midst of a round
            except ImportError:
                raise RunError(
                    f"{self.topic}: a GNSS source needs pymap3d. Run: pip install pymap3d"
                ) from None
        receive = self._node.guarded(self._receive)
        self._subscription = self._node.create_subscription(
            kind, self._name, receive, best_effort(), qos_overriding_options=OVERRIDABLE
        )

    def _receive(self, message: Any) -> None:
        arrival_ns = self._node.clock_ns()
        for number, extractor in self._router.readers_of(message, self.type):
            if reading := extractor.read(message, self.type, arrival_ns):
                take, offset_ns = self._takers[number]
                take(reading._replace(stamp_ns=reading.stamp_ns + offset_ns) if offset_ns else reading)
