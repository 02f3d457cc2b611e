"""What a message says of its own error. A variance of 0 is unknown, and one of NaN marks no measurement."""

from __future__ import annotations

import math
from typing import Any

from sm_filters_ros.sources.field_path import FieldPath

_AXES = {"x": 0, "y": 1, "z": 2, "roll": 0, "pitch": 1, "yaw": 2}
_HALVES = {"position": 0, "linear": 0, "orientation": 3, "angular": 3}  # of a 6 x 6 covariance


def variance_of(covariance: Any, index: int | None) -> float:
    """From a flat, square covariance. By ROS's convention, one that starts with -1 is no measurement."""
    if not len(covariance):
        return 0.0
    if covariance[0] == -1:
        return math.nan
    size = math.isqrt(len(covariance))
    variance = 0.0 if index is None or index >= size else float(covariance[index * (size + 1)])
    return variance if variance > 0 else 0.0


def variance_along(path: FieldPath, trail: list[Any]) -> float:
    """Of the number that a path leads to. `trail` holds the message, and what each step reached.

    It goes by the layout of the stock messages, and so also serves any type that contains one.
    """
    steps = [*path.steps, "", ""]
    for depth, parent in enumerate(trail[:-1]):
        name, part, axis = (str(step) for step in steps[depth : depth + 3])
        if hasattr(own := getattr(parent, f"{name}_covariance", None), "__len__"):
            return variance_of(own, _AXES.get(part))
        if part in _HALVES and hasattr(whole := getattr(parent, "covariance", None), "__len__"):
            return variance_of(whole, _HALVES[part] + _AXES[axis] if axis in _AXES else None)
        if name in ("latitude", "longitude", "altitude") and hasattr(parent, "position_covariance"):
            return variance_of(parent.position_covariance, 2 if name == "altitude" else None)  # it is in m^2
        if name in ("range", "temperature", "fluid_pressure") and hasattr(parent, "variance"):
            return variance_of([parent.variance], 0)
    return 0.0


def variance_field(path: str) -> str:
    """The same for a table of a message's fields, from a number's path to its variance's. Else empty."""
    *above, name, part, axis = ["", "", *path.split(".")]
    if axis not in _AXES:
        return path.removesuffix("range") + "variance" if axis == "range" else ""
    if part in _HALVES and name in ("pose", "twist"):
        return ".".join([*filter(None, above), f"covariance[{7 * (_HALVES[part] + _AXES[axis])}]"])
    return f"{path.rpartition('.')[0]}_covariance[{4 * _AXES[axis]}]"
