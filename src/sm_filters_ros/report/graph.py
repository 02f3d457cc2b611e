"""Places a network's nodes and links for drawing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array

_SIZE = np.array([520.0, 380.0])  # within the margin
_MARGIN = np.array([60.0, 36.0])
_VIEWS = np.array([[[1, 0], [0, 1], [0, 0]], [[1, 0], [0.35, 0.3], [0, 1]]])  # from above, and from the front
_CIRCLE_NODES = 12  # so few are clear on a circle, whoever hears whom
_NAMED_NODES = 40
_GOOD_SHARE, _POOR_SHARE = 0.95, 0.7


@dataclass(frozen=True)
class Link:
    sender: str
    receiver: str
    ends: list[float]  # x1, y1, x2, y2
    critical: bool
    received: int
    expected: int

    @property
    def share(self) -> float:
        return min(self.received / self.expected, 1.0) if self.expected else 1.0

    @property
    def health(self) -> str:
        if not self.expected:
            return "critical" if self.critical else "plain"
        return "good" if self.share >= _GOOD_SHARE else "lossy" if self.share >= _POOR_SHARE else "poor"


@dataclass(frozen=True)
class Graph:
    size: list[float]
    to_scale: bool  # the nodes are where their anchors are
    named: bool
    radius: float
    places: dict[str, list[float]]
    critical: set[str]
    links: list[Link]  # the healthiest first, so that the others are drawn over them


def lay_out(facts: Mapping[str, Any]) -> Graph:
    hears, anchors = facts.get("hears", {}), facts.get("anchors", {})
    names = list(dict.fromkeys([*hears, *(sender for senders in hears.values() for sender in senders)]))
    spots = np.reshape([[*anchors[name], 0.0, 0.0][:3] for name in names if anchors.get(name)], (-1, 3))
    views = [spots @ view for view in _VIEWS] if len(spots) == len(names) > 1 else []
    seen = next(filter(_legible, views), None)
    points = _fitted(_arranged(names, hears) if seen is None else seen)
    radius = float(np.clip(_nearest(points) / 5, 2.0, 11.0))
    size = np.array([_SIZE[0] + _MARGIN[0], points[:, 1].max(initial=0.0)]) + _MARGIN
    places = dict(zip(names, points, strict=True))

    cover = (facts.get("design") or {}).get("faults", {})
    critical = set(cover.get("critical_links", ()))
    counts = {(link["sender"], link["receiver"]): link for link in facts.get("links", ())}
    links = []
    for sender, receiver in ((s, r) for r, senders in hears.items() for s in senders if s != r):
        count = counts.get((sender, receiver), {"received": 0, "expected": 0})
        is_critical = _is_critical(sender, receiver, critical)
        ends = _ends(places[sender], places[receiver], radius, receiver in hears.get(sender, ()))
        links.append(Link(sender, receiver, ends, is_critical, count["received"], count["expected"]))
    return Graph(
        size=size.round().tolist(),
        to_scale=seen is not None,
        named=len(names) <= _NAMED_NODES,
        radius=round(radius, 1),
        places={name: place.round(1).tolist() for name, place in places.items()},
        critical=set(cover.get("critical_nodes", ())),
        links=sorted(links, key=lambda link: (-link.share, link.critical)),
    )


def _is_critical(sender: str, receiver: str, critical: set[str]) -> bool:
    """By itself, or as half of a pair that is critical only when both are down."""
    both = {f"{sender} <-> {receiver}", f"{receiver} <-> {sender}"} & critical
    return f"{sender} -> {receiver}" in critical or (bool(both) and f"{receiver} -> {sender}" not in critical)


def _arranged(names: list[str], hears: Mapping[str, Sequence[str]]) -> Array:
    """On a circle, or, if there are many, as far apart as their hops (classical scaling)."""
    angles = 2 * np.pi * np.arange(len(names)) / max(len(names), 1) - np.pi / 2 * (len(names) == 2)
    circle = np.column_stack([np.sin(angles), np.cos(angles)])
    if len(names) <= _CIRCLE_NODES:
        return circle
    from sm_filters_ros.design.sampled.graph import hops  # SciPy is slow to import

    number = {name: i for i, name in enumerate(names)}
    apart = hops([[number[each] for each in (name, *hears.get(name, ()))] for name in names], directed=False)
    if not np.isfinite(apart).all():
        return circle
    centring = np.eye(len(names)) - 1 / len(names)
    spreads, directions = np.linalg.eigh(-centring @ apart**2 @ centring)
    points = directions[:, :-3:-1] * np.sqrt(np.abs(spreads[:-3:-1]))
    return points if _nearest(_fitted(points)) > _nearest(_fitted(circle)) else circle


def _fitted(points: Array) -> Array:
    """In the picture's coordinates, whose second axis points down."""
    if not len(points):
        return points
    points = points * [1, -1]
    scale = (np.ptp(points, axis=0) / _SIZE).max() or 1.0
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    return (points - [centre[0], points[:, 1].min()]) / scale + _MARGIN + [_SIZE[0] / 2, 0]


def _nearest(points: Array) -> float:
    distances = np.linalg.norm(points[:, None] - points, axis=-1)
    return float(distances[np.triu_indices(len(points), 1)].min(initial=np.inf))


def _legible(points: Array) -> bool:
    """Anchors that stand one above the other would hide each other."""
    return _nearest(_fitted(points)) > 60 / np.sqrt(len(points))


def _ends(sender: Array, receiver: Array, radius: float, two_way: bool) -> list[float]:
    along = (receiver - sender) / np.linalg.norm(receiver - sender)
    aside = two_way * 0.4 * radius * np.array([-along[1], along[0]])
    start, end = sender + aside + 1.3 * radius * along, receiver + aside - 1.5 * radius * along
    return np.concatenate([start, end]).round(1).tolist()
