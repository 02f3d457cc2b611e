"""The network for RViz: anchors, links, and each node's estimate with its uncertainty."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from sm_filters_ros.core.status import Status, inflation
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.nodes.recorder.vehicle_record import VehicleRecord
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.vectors import set_yaw
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sensors.variables import YAW

_PERIOD_SEC = 0.1
_GREEN, _AMBER, _RED, _GREY = (0.1, 0.7, 0.3), (0.95, 0.65, 0.1), (0.9, 0.2, 0.2), (0.8, 0.8, 0.8)


class Markers:
    def __init__(self, node: SmfNode, deployment: Deployment, records: Sequence[VehicleRecord]) -> None:
        self._deployment, self._records = deployment, records
        self._axes = [axis for axis, name in enumerate(deployment.model.odometry[:3]) if name]
        self._states = [deployment.model.states.index(deployment.model.odometry[axis]) for axis in self._axes]
        self._anchors = {name: self._point(place) for name, place in deployment.facts()["anchors"].items()}
        places = np.array([(each.x, each.y) for each in self._anchors.values()] or [(0.0, 0.0)])
        self._size = float(np.ptp(places, axis=0).max()) / 40 or 0.25
        self._publisher = node.create_publisher(MarkerArray, node.topic("markers"), 1)
        node.every(_PERIOD_SEC, self._publish)

    def _publish(self) -> None:
        if self._publisher.get_subscription_count():
            markers = [marker for node in self._deployment.nodes for marker in self._of_site(node)]
            markers += [marker for record in self._records for marker in self._of_vehicle(record)]
            self._publisher.publish(MarkerArray(markers=markers))

    def _of_site(self, node: NodeGains) -> Iterator[Marker]:
        """A node's anchors and links. It has the colour of its worst vehicle."""
        reports = [each.reports[node.name] for each in self._records if node.name in each.reports]
        busy = [int(each["status"]) for each in reports if each["status"] != Status.IDLE]
        idle = _GREY if self._deployment.model.fleet else _RED
        colour, size = _colour_of(functools.reduce(operator.or_, busy)) if busy else idle, self._size
        for name in (each.name for each in node.sensors if each.name in self._anchors):
            anchor, number = self._anchors[name], list(self._deployment.plant_parameters.channels).index(name)
            is_out = not node.is_plain and any(each.get(f"left_out.{name}") for each in reports)
            yield self._marker(
                number, "anchors", Marker.CUBE, anchor, (size,) * 3, _AMBER if is_out else colour
            )
            yield self._label(number, "names", anchor, name)
        report = max(reports, key=lambda each: each["rounds"], default={})
        links = self._marker(
            node.peers[0].number, "links", Marker.LINE_LIST, Point(), (size / 5, 0.0, 0.0), _GREY
        )
        for sender in (name for name in node.hears if {name, node.name} <= self._anchors.keys()):
            share = report.get(f"received.{sender}", 0.0) / max(report.get("rounds", 0.0), 1.0)
            links.points += [self._anchors[sender], self._anchors[node.name]]
            links.colors += [_colour(_GREEN if share > 0.9 else _AMBER if share > 0.5 else _RED)] * 2
        if links.points:
            yield links

    def _of_vehicle(self, record: VehicleRecord) -> Iterator[Marker]:
        model, size, places = record.deployment.model, self._size, []
        for node in record.deployment.nodes:
            status, number = (
                int(record.reports.get(node.name, {}).get("status", Status.STARTING)),
                node.peers[0].number,
            )
            if not (estimate := record.latest.get(node.name)) or (
                node.filter and node.name not in record.covariances
            ):
                continue
            markers = [self._ellipsoid(node, estimate, record.covariances.get(node.name, ()), status)]
            place = markers[0].pose.position
            if model.heading:
                scale = (2 * size, size / 4, size / 4)
                markers.append(
                    self._marker(
                        number, model.prefix + "headings", Marker.ARROW, place, scale, _colour_of(status)
                    )
                )
                set_yaw(markers[-1].pose.orientation, estimate[model.states.index(YAW)])
            for marker in markers:
                marker.action = Marker.DELETE if status == Status.IDLE else Marker.ADD
                yield marker
            places += [] if status == Status.IDLE else [(inflation(status), place)]
        if model.vehicle:
            best = min(places, key=lambda each: each[0], default=(0, Point()))[1]
            label = self._label(0, model.prefix + "name", best, model.vehicle.name)
            label.action = Marker.ADD if places else Marker.DELETE
            yield label

    def _label(self, number: int, group: str, at: Point, text: str) -> Marker:
        above = Point(x=at.x, y=at.y, z=at.z + 2 * self._size)
        label = self._marker(number, group, Marker.TEXT_VIEW_FACING, above, (self._size,) * 3, _GREY)
        label.text = text
        return label

    def _ellipsoid(
        self, node: NodeGains, estimate: Sequence[float], half: Sequence[float], status: int
    ) -> Marker:
        """Two standard deviations: the ellipse in the x-y plane, and the spread in z."""
        whole, covariance = np.zeros((len(estimate),) * 2), np.zeros((3, 3))
        if node.filter:
            lower = np.tril_indices(len(whole))
            whole[lower] = whole.T[lower] = half
        else:
            whole = inflation(status) * node.column_covariance
        covariance[np.ix_(self._axes, self._axes)] = whole[np.ix_(self._states, self._states)]
        variances, directions = np.linalg.eigh(covariance[:2, :2])
        widths = 4 * np.sqrt(np.abs([*variances, covariance[2, 2]]))
        place = self._point([estimate[state] for state in self._states])
        marker = self._marker(
            node.peers[0].number,
            node.model.prefix + "estimates",
            Marker.SPHERE,
            place,
            np.maximum(widths, self._size / 50),
            _colour_of(status),
        )
        set_yaw(marker.pose.orientation, math.atan2(directions[1, 0], directions[0, 0]))
        marker.color.a = 0.4
        return marker

    def _point(self, place: Sequence[float]) -> Point:
        return Point(**{"xyz"[axis]: float(value) for axis, value in zip(self._axes, place, strict=True)})

    def _marker(
        self,
        number: int,
        group: str,
        kind: int,
        at: Point,
        scale: Iterable[float],
        colour: Sequence[float],
    ) -> Marker:
        marker = Marker(ns=group, id=number, type=kind, color=_colour(colour))
        marker.header.frame_id, marker.pose.position = self._deployment.model.frame, at
        marker.scale = Vector3(**dict(zip("xyz", map(float, scale), strict=True)))
        return marker


def _colour_of(status: int) -> Sequence[float]:
    return _RED if status & Status.DEAD else {1.0: _GREEN, 4.0: _AMBER}.get(inflation(status), _RED)


def _colour(rgb: Sequence[float]) -> ColorRGBA:
    return ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)
