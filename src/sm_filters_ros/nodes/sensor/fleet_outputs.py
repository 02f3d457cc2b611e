"""What a node of a fleet publishes of all its vehicles at once, for the recorder and the monitor.

DDS takes a time that grows with the square of the topics to set them up, so those two use none for each
vehicle.

    <node>/estimates   in each round, for each vehicle that has one: its place in the fleet, its estimate,
    half of its covariance, and its radius
    <node>/statuses    as <vehicle>/<node>/status, with the vehicle's name for a frame_id
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable

from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.sensor.outputs import Summary
from sm_filters_ros.nodes.vectors import VectorPublisher

_LOOK_SEC = 1.0


class FleetOutputs:
    def __init__(self, node: SmfNode, name: str, fleet: Iterable[str], lockstep: bool) -> None:
        self._places, self._lockstep = (
            {f"{each}/": float(place) for place, each in enumerate(fleet)},
            lockstep,
        )
        qos = vectors.latched() if lockstep else vectors.reliable()
        self._estimates = VectorPublisher(node, node.topic(name, "estimates"), (), qos)
        depth = max(4 * len(self._places), vectors.latched().depth)
        self._reports = VectorPublisher(node, node.topic(name, "statuses"), (), vectors.latched(depth))

    def publish(self, stamp_ns: int, summaries: Iterable[Summary]) -> None:
        values: list[float] = []
        for each in summaries:
            if each.values and (self._lockstep or self._estimates.is_heard):
                values += [self._places[each.model.prefix], *each.values, *each.half_covariance, *each.radius]
            if each.reports:
                self._reports.message.name = each.entries
                self._reports.message.header.frame_id = each.model.prefix.rstrip("/")
                self._reports.publish(stamp_ns, each.report)
        if values or self._lockstep:
            self._estimates.publish(stamp_ns, values)


class Demand:
    """Calls `open` with the key of each namespace in which someone uses a topic, once.

    One look serves a process.
    """

    _looked_at = 0.0
    _used: frozenset[str] = frozenset()

    def __init__(self, node: SmfNode, namespaces: dict[str, int], open: Callable[[int], None]) -> None:
        self._node, self._closed, self._open = node, namespaces, open
        node.chores.append(self._look)

    def _look(self) -> None:
        if time.monotonic() - Demand._looked_at > _LOOK_SEC:
            topics = (name.rpartition("/") for name, _ in self._node.get_topic_names_and_types())
            Demand._used = frozenset(namespace for namespace, _, leaf in topics if leaf != "measurement")
            Demand._looked_at = time.monotonic()
        for namespace in self._closed.keys() & Demand._used:
            self._open(self._closed.pop(namespace))
