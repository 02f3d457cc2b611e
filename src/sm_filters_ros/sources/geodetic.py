"""Latitude, longitude and altitude as east, north and up from the scenario's datum."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError

_UNIT = r"(?:[\W_]*(?:deg|degs|degrees?|dd|rad|radians|1?e7|int|wgs84|msl|m|mm))*\W*"
_NAMES = tuple(  # in the order of east, north and up
    re.compile(rf"(?:.*[\W_]|gps|gnss)?(?:{words}){_UNIT}", re.IGNORECASE)
    for words in ("lon|lng|long|longitude", "lat|latitude", "alt|altitude|height|elevation")
)
_WHOLE_DEGREES = 1e-7  # the unit in which receivers and autopilots write a latitude as an integer
_HIGHEST = 1e8  # m


class NoDatumError(InputError):
    def __init__(self, fix: tuple[float, ...]) -> None:
        self.fix = latitude, longitude, altitude = fix
        height = f", altitude: {altitude:.1f}" if altitude else ""
        super().__init__(
            "latitude and longitude need the origin that all nodes share. To use this fix, add to the "
            f"scenario: `datum: {{latitude: {latitude:.7f}, longitude: {longitude:.7f}{height}}}`"
        )


def geodetic_places(names: Sequence[str]) -> list[int]:
    """Where longitude, latitude and any altitude stand among these names. Empty unless the first two do."""
    found = [[place for place, name in enumerate(names) if pattern.fullmatch(name)] for pattern in _NAMES]
    return [places[0] for places in found if places] if len(found[0]) == len(found[1]) == 1 else []


def is_unset(latitude: Any, longitude: Any, datum: Sequence[float]) -> Any:
    """Receivers report 0, 0 until they lock, whatever their status says. Some simulators really are there."""
    elsewhere = not datum or max(abs(datum[0]), abs(datum[1])) > 1
    return (latitude == 0) & (longitude == 0) & elsewhere


def east_north_up(latitude: Any, longitude: Any, altitude: Any, datum: Sequence[float]) -> Array:
    """Of one fix or of many, along the last axis. It is NaN for what is no place, and up for no altitude."""
    import pymap3d  # only a node with a GNSS source needs it installed

    valid = (
        (np.abs(latitude) <= 90)
        & (np.abs(longitude) <= 360)
        & ~np.asarray(is_unset(latitude, longitude, datum))
    )
    latitude, longitude = np.where(valid, latitude, np.nan), np.where(valid, longitude, np.nan)
    if not valid.any():
        return np.full((*valid.shape, 3), np.nan)
    has_altitude = np.abs(altitude) < _HIGHEST
    if not datum:
        height = np.where(has_altitude, altitude, 0.0)
        raise NoDatumError(tuple(float(each[valid][0]) for each in (latitude, longitude, height)))
    east, north, up = pymap3d.geodetic2enu(
        latitude, longitude, np.where(has_altitude, altitude, datum[2]), *datum
    )
    return np.stack([east, north, np.where(has_altitude, up, np.nan)], axis=-1)


class GeodeticColumns:
    """Converts rows of longitude, latitude and perhaps altitude. The first fixes tell their unit."""

    def __init__(self, names: Sequence[str], datum: Sequence[float]) -> None:
        self._names, self._datum = names, datum
        self._degrees = math.nan  # in a unit of the columns

    def __call__(self, rows: Array) -> Array:
        if math.isnan(self._degrees):
            self._degrees = self._unit(rows[:, :2])
        longitude, latitude = rows[:, :2].T * (1.0 if math.isnan(self._degrees) else self._degrees)
        altitude = rows[:, 2] if rows.shape[1] > 2 else np.full(len(rows), np.nan)
        return east_north_up(latitude, longitude, altitude, self._datum)[:, : rows.shape[1]]

    def _unit(self, rows: Array) -> float:
        fixes = rows[np.isfinite(rows).all(axis=1) & rows.any(axis=1)]
        if not len(fixes):
            return math.nan
        longitude, latitude = np.median(np.abs(fixes), axis=0)
        if latitude <= 90 and longitude <= 360:
            in_radians = re.search(r"(?i)rad", self._names[1]) and latitude <= math.pi / 2
            return math.degrees(1) if in_radians else 1.0
        if (fixes == np.round(fixes)).all():
            return _WHOLE_DEGREES
        raise InputError(
            f'"{self._names[1]}" and "{self._names[0]}" are {fixes[0, 1]:.10g} and {fixes[0, 0]:.10g}, '
            "which are no degrees. Add the `scale:` that makes them so."
        )
