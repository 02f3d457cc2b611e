"""The health of a whole site, from the watch on each of its vehicles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from sm_filters_ros.network.watch import IDLE, MISSING, STOPPED, NetworkWatch, NodeHealth


def health_of(watches: Mapping[str, NetworkWatch], now: float, with_past: bool) -> dict[str, Any]:
    """`watches` go by the prefixes of the vehicles' topics. With no fleet there is one, which is empty."""
    healths = {prefix: watch.health(now) for prefix, watch in watches.items()}
    problems = {prefix: watches[prefix].problems(nodes, with_past) for prefix, nodes in healths.items()}
    if "" in watches:
        return {"nodes": _plain(healths[""]), "problems": problems[""]}

    by_node: dict[str, list[NodeHealth]] = defaultdict(list)
    sufferers: dict[str, list[str]] = defaultdict(list)
    for prefix, nodes in healths.items():
        for name, health in nodes.items():
            by_node[name].append(health)
        for problem in problems[prefix]:
            sufferers[problem].append(prefix.rstrip("/"))
    return {
        "nodes": _plain({name: max(own, key=_gravity) for name, own in by_node.items()}),
        "vehicles": {prefix.rstrip("/"): _of_vehicle(nodes) for prefix, nodes in healths.items()},
        "problems": [
            text if len(vehicles) == len(watches) else f"For {', '.join(vehicles)}, {text}"
            for text, vehicles in sufferers.items()
        ],
    }


def _gravity(health: NodeHealth) -> tuple[bool, bool, float]:
    """A node is shown as it is for the vehicle that it tracks worst."""
    return bool(health.rounds), not health.trusted, health.radius or 0.0


def _of_vehicle(nodes: Mapping[str, NodeHealth]) -> dict[str, Any]:
    tracking = {name: each for name, each in nodes.items() if each.status not in (IDLE, MISSING, STOPPED)}
    radii = [each.radius for each in tracking.values() if each.trusted and each.radius is not None]
    return {"trusted": bool(radii), "radius": min(radii, default=None), "nodes": _plain(tracking)}


def _plain(nodes: Mapping[str, NodeHealth]) -> dict[str, Any]:
    return {name: vars(each) for name, each in nodes.items()}
