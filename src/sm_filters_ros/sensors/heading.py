"""The kind `heading`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.angles import angle_of, angle_slope
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.sensors.kind import ROTATION, Body, GeometricKind, Linearised
from sm_filters_ros.sensors.variables import YAW


class Heading(GeometricKind):
    """The way that the vehicle points, as from a compass: rad, anticlockwise from x."""

    name = "heading"
    keys: ClassVar = {"rotation": ROTATION}
    is_angle = True

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        return {YAW: Polynomial()}

    def needs_heading(self, keys: Mapping[str, Any]) -> bool:
        return True

    def read(self, place: Array, forward: Array, keys: Mapping[str, Array]) -> Linearised:
        return Linearised(angle_of(forward), np.zeros(place.shape), angle_slope(forward))
