"""Whether fixed gains can serve a site whose anchors answer only within their reach."""

from __future__ import annotations

import itertools
from collections.abc import Collection

import numpy as np

from sm_filters_ros.core.errors import listed
from sm_filters_ros.scenario.scenario import Scenario

_POINTS = 17  # along each axis, with both ends: a range is longest in a corner


def reach_objection(scenario: Scenario, covered: Collection[str] | None = None) -> str:
    """Why they cannot, or nothing. They survive one silent sensor at most, and only a `covered` one."""
    limited = [
        (each.name, channel) for each in scenario.sensors for channel in each.channels if channel.reach
    ]
    vehicle = scenario.plant.vehicle
    if not (limited and vehicle):
        return ""
    sides = (np.linspace(float(low), float(high), _POINTS) for low, high in vehicle.area.values())
    points = np.array(list(itertools.product(*sides)))
    silent = np.empty((len(points), len(limited)), dtype=bool)
    for i, (_, channel) in enumerate(limited):
        height = channel.expression.substitute(dict(zip(vehicle.axes, channel.anchor, strict=True))).constant
        squares = ((points - np.array(channel.anchor, dtype=float)) ** 2).sum(axis=1) + float(height)
        silent[:, i] = squares > float(channel.reach) ** 2
    needed = [covered is not None and f"{name}.sensor" not in covered for name, _ in limited]
    excess = silent.sum(axis=1) + silent @ np.array(needed)
    if excess.max() < 2:
        return ""
    worst = int(excess.argmax())
    place = ", ".join(f"{axis} = {at:.4g}" for axis, at in zip(vehicle.axes, points[worst], strict=True))
    names = [name for (name, _), out in zip(limited, silent[worst], strict=True) if out]
    return (
        f"at {place} the vehicle is beyond the `reach` of {listed(names)}, and fixed gains cannot do without "
        f"{'them' if names[1:] else 'it'}. Use `design: {{method: kalman}}`, which takes whichever answer."
    )
