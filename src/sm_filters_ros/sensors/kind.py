"""What a kind of sensor declares. It needs no parser, since a node evaluates it too.

A sensor has one or more *channels*, each of which reads  scale x (an ideal value) + bias + noise.
Every kind has the keys `noise`, `bias` and `bias_drift`, beside those that it lists.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, ClassVar, NamedTuple

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.arrays import Array


class Form(Enum):
    POINT = auto()  # a number for each axis. It is required.
    NUMBER = auto()  # 0 unless it is given, as are the next three
    LIMIT = auto()
    MOUNT = auto()
    DIRECTION = auto()  # it is given as an angle, and kept as a unit vector
    SCALE = auto()
    ROTATION = auto()  # it is the source's to apply
    AXES = auto()

    def size(self, axes: int, tilts: bool) -> int:
        """How many numbers a geometric kind's `read` gets."""
        if self in (Form.SCALE, Form.ROTATION, Form.AXES):
            return 0
        return {Form.POINT: axes, Form.MOUNT: 2 + tilts, Form.DIRECTION: 2}.get(self, 1)


class Key(NamedTuple):
    form: Form
    description: str
    for_each_channel: bool = False  # a point of which there may be a list


MOUNT = Key(
    Form.MOUNT,
    "Where it sits on the vehicle: metres forward, left and, if it tilts, up. Or its frame in /tf_static.",
)
ROTATION = Key(
    Form.ROTATION, "How an IMU is mounted: roll, pitch and yaw in rad, or its frame in /tf_static."
)
SCALE = Key(Form.SCALE, "How many times the true value it reads, before the bias.")


class Body(NamedTuple):
    """What a kind may know of the plant."""

    axes: tuple[str, ...]
    velocity: tuple[Polynomial, ...]  # along each axis
    motion: str  # if it is one with a heading


class Kind(ABC):
    """A subclass's docstring describes its key in the editors' schema."""

    name: ClassVar[str]
    keys: ClassVar[Mapping[str, Key]] = {}
    has_several_channels: ClassVar[bool] = False
    suits_fixed_gains: ClassVar[bool] = False
    needs_tilt: ClassVar[bool] = False
    usual_drifts: ClassVar[Mapping[str, tuple[float, float]]] = {}  # a channel's size and time, unless given
    borrowed: ClassVar[Mapping[str, str]] = {}  # the channels that read as a geometric kind does, with that

    @abstractmethod
    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        """Each one's ideal value, by its name. That of a geometric kind comes from `read` instead.

        Raises ValueError for keys that do not fit the plant.
        """

    def for_each_channel(self, numbers: list[float]) -> list[float]:
        """A key's numbers, if the kind has a short way to write them."""
        return numbers

    def needs_heading(self, keys: Mapping[str, Any]) -> bool:
        return any(keys.get("mount", ()))


class Linearised(NamedTuple):
    value: Array
    by_place: Array  # the gradient
    by_forward: Array | None = None


class GeometricKind(Kind):
    """One whose reading is no polynomial. It has one channel, unless a key lists a point for each."""

    is_angle: ClassVar[bool] = False

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        return {self.name: Polynomial()}

    @abstractmethod
    def read(self, place: Array, forward: Array, keys: Mapping[str, Array]) -> Linearised:
        """`place` is the sensor's own, and the vehicle points along `forward`. Vectors are the last axis."""

    def sizes(self, axes: int, tilts: bool = False) -> dict[str, int]:
        """Of the keys that `read` gets."""
        return {name: size for name, key in self.keys.items() if (size := key.form.size(axes, tilts))}
