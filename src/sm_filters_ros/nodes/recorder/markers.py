"""The network for RViz: anchors, links, and each node's estimate with its uncertainty."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from sm_filters_ros.core.status import Status, inflation
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.vectors import set_yaw
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sensors.kind import YAW

_PERIOD_SEC = 0.1
_GREEN, _AMBER, _RED, _GREY = (0.1, 0.7, 0.3), (0.95, 0.65, 0.1), (0.9, 0.2, 0.2), (0.8, 0.8, 0.8)


class Markers:
    """`estimates`, `covariances` and `reports` are each node's latest, which the owner keeps up to date."""

    def __init__(
        self,
        node: SmfNode,
        deployment: Deployment,
        estimates: Mapping[str, Sequence[float]],
        covariances: Mapping[str, Sequence[float]],
        reports: Mapping[str, Mapping[str, float]],
    ) -> None:
        self._deployment, self._estimates, self._reports = deployment, estimates, reports
        self._covariances = covariances
        self._axes = [axis for axis, name in enumerate(deployment.model.odometry[:3]) if name]
        self._states = [deployment.model.states.index(deployment.model.odometry[axis]) for axis in self._axes]
        self._anchors = {name: self._point(place) for name, place in deployment.facts()["anchors"].items()}
        places = np.array([(each.x, each.y) for each in self._anchors.values()] or [(0.0, 0.0)])
        self._size = float(np.ptp(places, axis=0).max()) / 40 or 0.25
        self._publisher = node.create_publisher(MarkerArray, node.topic("markers"), 1)
        node.every(_PERIOD_SEC, self._publish)

    def _publish(self) -> None:
        if self._publisher.get_subscription_count():
            markers = [marker for node in self._deployment.nodes for marker in self._markers_of(node)]
            self._publisher.publish(MarkerArray(markers=markers))

    def _markers_of(self, node: NodeGains) -> Iterator[Marker]:
        report, size = self._reports.get(node.name, {}), self._size
        status = int(report.get("status", Status.STARTING))
        colour = _RED if status & Status.DEAD else {1.0: _GREEN, 4.0: _AMBER}.get(inflation(status), _RED)
        if anchor := self._anchors.get(node.name):
            yield self._marker(node, "anchors", Marker.CUBE, anchor, (size,) * 3, colour)
            above = Point(x=anchor.x, y=anchor.y, z=anchor.z + 2 * size)
            label = self._marker(node, "names", Marker.TEXT_VIEW_FACING, above, (size,) * 3, _GREY)
            label.text = node.name
            yield label
            links = self._marker(node, "links", Marker.LINE_LIST, Point(), (size / 5, 0.0, 0.0), _GREY)
            for sender in (name for name in node.hears if name in self._anchors):
                share = report.get(f"received.{sender}", 0.0) / max(report.get("rounds", 0.0), 1.0)
                links.points += [self._anchors[sender], anchor]
                links.colors += [_colour(_GREEN if share > 0.9 else _AMBER if share > 0.5 else _RED)] * 2
            if links.points:
                yield links
        if (estimate := self._estimates.get(node.name)) and (
            node.name in self._covariances or not node.filter
        ):
            yield self._ellipsoid(node, estimate, status, colour)
            if node.model.heading:
                place = self._point([estimate[state] for state in self._states])
                arrow = self._marker(
                    node, "headings", Marker.ARROW, place, (2 * size, size / 4, size / 4), colour
                )
                set_yaw(arrow.pose.orientation, estimate[node.model.states.index(YAW)])
                yield arrow

    def _ellipsoid(
        self, node: NodeGains, estimate: Sequence[float], status: int, colour: Sequence[float]
    ) -> Marker:
        """Two standard deviations: the ellipse in the x-y plane, and the spread in z."""
        whole, covariance = np.zeros((len(estimate),) * 2), np.zeros((3, 3))
        if node.filter:
            lower = np.tril_indices(len(whole))
            whole[lower] = whole.T[lower] = self._covariances[node.name]
        else:
            whole = inflation(status) * node.column_covariance
        covariance[np.ix_(self._axes, self._axes)] = whole[np.ix_(self._states, self._states)]
        variances, directions = np.linalg.eigh(covariance[:2, :2])
        widths = 4 * np.sqrt(np.abs([*variances, covariance[2, 2]]))
        place = self._point([estimate[state] for state in self._states])
        marker = self._marker(
            node, "estimates", Marker.SPHERE, place, np.maximum(widths, self._size / 50), colour
        )
        set_yaw(marker.pose.orientation, math.atan2(directions[1, 0], directions[0, 0]))
        marker.color.a = 0.4
        return marker

    def _point(self, place: Sequence[float]) -> Point:
        return Point(**{"xyz"[axis]: float(value) for axis, value in zip(self._axes, place, strict=True)})

    def _marker(
        self,
        node: NodeGains,
        group: str,
        kind: int,
        at: Point,
        scale: Iterable[float],
        colour: Sequence[float],
    ) -> Marker:
        marker = Marker(ns=group, id=node.peers[0].number, type=kind, color=_colour(colour))
        marker.header.frame_id, marker.pose.position = node.model.frame, at
        marker.scale = Vector3(**dict(zip("xyz", map(float, scale), strict=True)))
        return marker


def _colour(rgb: Sequence[float]) -> ColorRGBA:
    return ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)
