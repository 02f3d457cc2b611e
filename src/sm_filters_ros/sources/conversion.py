"""From a source's numbers to the scenario's: `wrap`, scale and offset, the site's axes, then angles."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.sources.field_path import ANGLES
from sm_filters_ros.sources.geodetic import GeodeticColumns, geodetic_places
from sm_filters_ros.sources.imu import Mounting
from sm_filters_ros.sources.source import Source, SourceRequest

_MOST_TURNS = 1e6 / math.tau  # one wilder sample would cost every later one its precision
_MOST_DEGREES = 60  # in a unit of angle: a radian
_SYNONYMS = {
    **{"east": "x", "north": "y", "up": "z", "px": "x", "py": "y", "pz": "z"},
    **{"veast": "vx", "vnorth": "vy", "vup": "vz", "heading": "yaw"},
    **{"rollrate": "wx", "pitchrate": "wy", "yawrate": "wz", "gx": "wx", "gy": "wy", "gz": "wz"},
}
_SWAPPED = {"x": "y", "y": "x", "vx": "vy", "vy": "vx"}
_NEGATED = {
    "ned": {"z", "vz", "pitch", "yaw", "wy", "wz", "ay", "az", "left"},
    "frd": {"left", "y", "vy", "z", "vz", "pitch", "yaw", "wy", "wz", "ay", "az"},
}
_DIRECTED = _NEGATED["frd"] | {"x", "vx", "roll", "wx", "ax", "forward"}


def quantities(request: SourceRequest) -> list[str]:
    """What each channel is: x, vx, ax, wx (and so for y and z), roll, pitch, yaw, or its own name."""
    names = [channel.lower().replace("_", "") for channel in request.channels]
    names = [_SYNONYMS.get(name, name) for name in names]
    if request.kind in ("position", "velocity"):
        axes = ["x", "y", "z"] if request.kind == "position" else ["vx", "vy", "vz"]
        if len(names) <= len(axes) and not set(names) <= _DIRECTED:  # axes with names of the user's own
            return axes[: len(names)]
    if request.kind == "odometry":  # its speeds are along the body, and have a sign
        names = [{"speed": "forward", "lateralspeed": "left"}.get(name, name) for name in names]
    for index, path in enumerate(request.source.fields):
        if path.rpartition(".")[2] in ANGLES:
            names[index] = path.rpartition(".")[2]
    return names


def _accelerates_on_the_world_s_axes(source: Source) -> bool:
    """PX4's local position does. An accelerometer's axes are the body's."""
    return "vehiclelocalposition" in f"{source.type} {source.topic} {source.file}".lower().replace("_", "")


def _change_of_axes(request: SourceRequest) -> tuple[list[int], Array, Array]:
    """The order, signs and shifts that take the declared convention to ENU and FLU."""
    convention, names = request.source.convention, quantities(request)
    swapped, negated = _SWAPPED if convention == "ned" else {}, _NEGATED[convention]
    if swapped and _accelerates_on_the_world_s_axes(request.source):
        swapped, negated = swapped | {"ax": "ay", "ay": "ax"}, negated - {"ay"}
    for channel, name in zip(request.channels, names, strict=True):
        if name not in _DIRECTED:
            raise InputError(
                f'convention: {convention} cannot tell which way "{channel}" points. '
                "Name it like x, vx, ax, wx or yaw, or use scale: -1 instead."
            )
        if swapped.get(name, name) not in names:
            raise InputError(
                f'convention: ned swaps north and east, but "{channel}" has no partner. '
                "Drop the convention, and name the field or column that you mean."
            )
    order = [names.index(swapped[name]) if name in swapped else index for index, name in enumerate(names)]
    signs = [-1.0 if name in negated else 1.0 for name in names]
    shifts = [math.pi / 2 if name == "yaw" and convention == "ned" else 0.0 for name in names]
    return order, np.array(signs), np.array(shifts)


def _geodetic_order(request: SourceRequest, names: Sequence[str]) -> list[int]:
    """The places of longitude, latitude and the third, if a position is read from those."""
    places = geodetic_places(names)[:2]
    if not places or sorted(quantities(request)) != list("xyz"[: len(names)]):
        return []
    if request.source.scale and any(abs(request.source.scale[place]) > _MOST_DEGREES for place in places):
        return []  # the source itself makes metres of them
    return places + [place for place in range(len(names)) if place not in places]


class Conversion:
    """Converts one source's rows, in order: unwrapping remembers the last value."""

    def __init__(self, request: SourceRequest, names: Sequence[str] = ()) -> None:
        """`names` are those of the columns or the fields that it reads."""
        source = request.source
        self._order = _geodetic_order(request, names)
        self._geodetic = (
            GeodeticColumns([names[i] for i in self._order], source.datum) if self._order else None
        )
        self._channels = ["xyz".index(each) for each in quantities(request)] if self._order else []
        self._is_range = request.kind == "range"
        self._scale = np.array(source.scale or 1.0)
        self._offset = np.array(source.offset or 0.0)
        self._axes = _change_of_axes(request) if source.convention and not self._order else None
        self._wrapped = {column: _Unwrapper(period) for column, period in enumerate(source.wrap) if period}
        self._angles = {request.channels.index(name): _Unwrapper(math.tau) for name in source.unwrap}
        self.changes_values = any(
            (
                source.scale,
                source.offset,
                source.convention,
                source.unwrap,
                source.wrap,
                self._order,
                source.turn,
            )
        )
        self.mounting = Mounting(source, quantities(request)) if request.kind == "imu" else None
        self.changes_values |= bool(self.mounting)
        self._turn = _Turn(request) if source.turn else None
        self.goes_by_compass = bool(self._order) or source.convention == "ned"  # some types of message do too

    def __call__(self, rows: Array) -> Array:
        """Rows of shape (k, channels), with NaN for all that is no measurement."""
        rows = np.where(self._is_range & (rows == 0), np.nan, rows)  # how drivers say "no echo"
        for column, unwrap in self._wrapped.items():
            unwrap(rows[:, column])
        with np.errstate(over="ignore", invalid="ignore"):
            rows = rows * self._scale + self._offset
        if self._geodetic:
            rows = self._geodetic(rows[:, self._order])[:, self._channels]
        if self._axes:
            order, signs, shifts = self._axes
            rows = rows[:, order] * signs + shifts
        if self.mounting:
            self.mounting.apply(rows)
        if self._turn and self.goes_by_compass:
            self._turn.apply(rows)
        rows[np.isinf(rows)] = np.nan
        for column, unwrap in self._angles.items():
            unwrap(rows[:, column])
        return rows

    def variances(self, rows: Array) -> Array:
        """Those of the converted values. A fix's are in square metres already."""
        with np.errstate(over="ignore", invalid="ignore"):
            factor = 1.0 if self._geodetic else self._scale**2
            rows = np.where(rows > 0, np.minimum(rows * factor, limits.MAGNITUDE), 0.0)
        if self._geodetic:
            rows = rows[:, self._order][:, self._channels]
        elif self._axes:
            rows = rows[:, self._axes[0]]
        if self._turn and self.goes_by_compass:
            self._turn.apply_to_variances(rows)
        return rows


class _Turn:
    """From east and north to the site's x and y, in place."""

    def __init__(self, request: SourceRequest) -> None:
        self._angle, names = request.source.turn, quantities(request)
        self._yaws = [place for place, name in enumerate(names) if name == "yaw"]
        pairs = [pair for pair in (("x", "y"), ("vx", "vy")) if set(pair) <= set(names)]
        self._pairs = [[names.index(name) for name in pair] for pair in pairs]
        cos, sin = math.cos(self._angle), math.sin(self._angle)
        self._matrix = np.array([[cos, sin], [-sin, cos]])

    def apply(self, rows: Array) -> None:
        rows[:, self._yaws] += self._angle
        for pair in self._pairs:
            rows[:, pair] = rows[:, pair] @ self._matrix

    def apply_to_variances(self, rows: Array) -> None:
        for pair in self._pairs:
            rows[:, pair] = rows[:, pair] @ self._matrix**2


class _Unwrapper:
    def __init__(self, period: float) -> None:
        self._period, self._last = period, math.nan

    def __call__(self, values: Array) -> None:
        """In place."""
        valid = np.abs(values) < _MOST_TURNS * self._period
        values[~valid] = np.nan
        if valid.any():
            seen = values[valid]
            steps = np.diff(seen, prepend=seen[0] if math.isnan(self._last) else self._last)
            values[valid] = seen = seen - self._period * np.cumsum(np.round(steps / self._period))
            self._last = float(seen[-1])
