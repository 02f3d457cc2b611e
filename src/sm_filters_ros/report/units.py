"""The units of a run's columns, as far as they are known: those of a vehicle's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from sm_filters_ros.sensors.variables import ATTITUDE, BODY_RATES, BODY_VELOCITY


def unit_of(facts: Mapping[str, Any], columns: Iterable[str]) -> str:
    """Empty unless they all have the same."""
    units: dict[str, str] = {}
    for prefix, unit in (("a", "m/s\N{SUPERSCRIPT TWO}"), ("v", "m/s"), ("", "m")):
        units |= {prefix + axis: unit for axis in facts.get("axes", ())}
    if facts.get("heading"):
        for names, unit in ((ATTITUDE, "rad"), (BODY_RATES, "rad/s"), (BODY_VELOCITY, "m/s")):
            units |= dict.fromkeys(names, unit)
    found = {units.get(name, "") for name in columns}
    return found.pop() if len(found) == 1 else ""
