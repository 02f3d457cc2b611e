"""A live topic of any type, read as a `source:` says."""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.type_probe import TypeProbe
from sm_filters_ros.nodes.vectors import OVERRIDABLE, best_effort
from sm_filters_ros.sources.extractor import Extractor, Reading
from sm_filters_ros.sources.source import JOINT_STATE, Source, SourceRequest

_LOOK_SEC = 0.2


class SourceSubscription:
    """Calls `take` with each reading. A type that is not given is taken from the graph."""

    def __init__(
        self,
        node: SmfNode,
        request: SourceRequest,
        take: Callable[[Reading], None],
        use_source: bool = True,
    ) -> None:
        request = request if use_source else replace(request, source=Source())
        self._node, self._take = node, take
        self._offset_ns = request.source.time_offset_ns
        self._extractor = Extractor(request, node.warn)
        self._name = request.source.topic or node.topic(request.name, "measurement")
        self.topic: str = node.resolve_topic_name(self._name)
        self.type = request.source.type or ("" if request.source.topic else JOINT_STATE)
        if self.type:
            self._subscribe()
        else:
            self._probe: TypeProbe | None = None
            if os.environ.get("ROS_DISCOVERY_SERVER"):
                self._probe = TypeProbe(node.get_name(), self.topic, node.context.get_domain_id())
            self._looking = node.every(_LOOK_SEC, self._look)

    @property
    def malformed(self) -> int:
        return self._extractor.malformed

    def hint(self) -> str:
        """What may keep readings from coming, if that is known."""
        if not self.type:
            return (
                f"no publisher of {self.topic} can be seen, so its type is not known. "
                "If there is one, and a discovery server hides it, give the source a `type:`"
            )
        unmatched = self._extractor.unmatched().rstrip(".")
        return unmatched and f"on {self.topic}, {unmatched}"

    def mismatch(self) -> str:
        """Empty, unless the topic's publishers send another type, which would never arrive."""
        types = {each.topic_type for each in self._node.get_publishers_info_by_topic(self._name)}
        if self.type and types and self.type not in types:
            return f"{self.topic} carries {min(types)}, not {self.type}: give the source a `type:` that fits"
        return ""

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
        self._node.create_subscription(
            kind, self._name, receive, best_effort(), qos_overriding_options=OVERRIDABLE
        )

    def _receive(self, message: Any) -> None:
        if reading := self._extractor.read(message, self.type, self._node.clock_ns()):
            self._take(reading._replace(stamp_ns=reading.stamp_ns + self._offset_ns))
