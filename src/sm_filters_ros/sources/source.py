"""Where a sensor's numbers come from: the same description serves live topics, bags and CSV."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sm_filters_ros.core.errors import InputError, suggest

JOINT_STATE = "sensor_msgs/msg/JointState"
VARIANCE = ".variance"  # after a channel's name, in a JointState or a table
NORTH = 90.0  # degrees anticlockwise from the x axis, where that is east
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1e3, "ft": 0.3048, "in": 0.0254}
NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}


def full_type_name(name: str) -> str:
    """`pkg/msg/Name`, from that or from `pkg/Name`, `pkg.msg.Name` or `pkg::msg::Name`."""
    parts = name.strip().replace("::", "/").replace(".", "/").split("/")
    return "/".join([parts[0], "msg", parts[1]] if len(parts) == 2 else parts)


@dataclass(frozen=True)
class Source:
    """`Source()` is the default JointState topic, or the CSV columns of the same name.

    `fields`, `columns`, `scale`, `offset`, `wrap` and `variance` are empty, or have each channel's entry.
    """

    topic: str = ""
    type: str = ""
    fields: tuple[str, ...] = ()
    columns: tuple[str, ...] | tuple[int, ...] = ()  # names, or numbers from 1
    scale: tuple[float, ...] = ()
    offset: tuple[float, ...] = ()
    stamp: str = ""  # "header", "arrival" or a field path; "" takes what the message has
    stamp_unit: str = ""
    frame: str = ""
    convention: str = ""  # "ned" or "frd"; "" is ROS's own ENU and FLU
    unwrap: tuple[str, ...] = ()  # the channels that are angles
    datum: tuple[float, ...] = ()  # latitude and longitude in degrees, altitude in metres
    where: tuple[str, ...] = ()  # each key, and after it the value that it must have
    file: str = ""  # which of several logs
    wrap: tuple[float, ...] = ()  # the period with which a raw value wraps, or 0
    variance: tuple[str, ...] = ()  # the fields or columns that hold the variances, if not the usual ones
    ignores_variance: bool = False
    time_offset: float = 0.0  # s, added to each stamp
    channel_ids: tuple[str, ...] = ()  # a key like those of `where`, and after it each channel's value
    turn: float = 0.0  # rad anticlockwise from the x axis to east, for readings that go by the compass
    rotation: tuple[float, ...] = ()  # roll, pitch and yaw of an IMU on the vehicle

    def __post_init__(self) -> None:
        object.__setattr__(self, "type", full_type_name(self.type))
        for name in ("scale", "offset", "datum", "wrap", "rotation"):  # ROS refuses a list such as [1, 0.5]
            object.__setattr__(self, name, tuple(float(value) for value in getattr(self, name) or ()))

    @property
    def conditions(self) -> dict[str, str]:
        return dict(zip(self.where[::2], self.where[1::2], strict=False))

    @property
    def time_offset_ns(self) -> int:
        return round(self.time_offset * NANOSECONDS["s"])

    def to_parameters(self) -> dict[str, Any]:
        """The entries that are set, as ROS 2 parameters."""
        entries = dataclasses.asdict(self).items()
        return {key: list(value) if isinstance(value, tuple) else value for key, value in entries if value}

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any]) -> Source:
        """The inverse of `to_parameters`."""
        defaults = dataclasses.asdict(cls())
        entries: dict[str, Any] = {}
        for key, value in parameters.items():
            if key not in defaults:
                raise InputError(f'"{key}" is not a parameter of a source. {suggest(key, defaults)}')
            if isinstance(defaults[key], (str, bool, float)):
                entries[key] = type(defaults[key])(value)
            else:
                entries[key] = (value,) if isinstance(value, (str, int, float)) else tuple(value)
        return cls(**entries)


@dataclass(frozen=True)
class SourceRequest:
    """What one sensor, or one input, asks of a topic or a log."""

    name: str
    kind: str  # that of a sensor, or else "measures"
    channels: tuple[str, ...]
    source: Source = Source()
    world: str = ""  # the frame on whose axes its readings must be, if they are a position or a velocity

    @property
    def sensor(self) -> str:
        """Among a fleet's requests, a name is <vehicle>/<sensor>."""
        return self.name.rpartition("/")[2]

    def seen_from_outside(self, node: str) -> SourceRequest:
        """For another node in the same namespace, to which ~ would mean itself."""
        return replace(self, source=replace(self.source, topic=self.source.topic.replace("~", node)))


def parse_conditions(text: str) -> tuple[str, ...]:
    """`Source.where`, from a text such as "id=5, tag=2"."""
    pairs = [each.partition("=") for each in text.split(",") if each.strip()]
    if not all(key.strip() and equals for key, equals, _ in pairs):
        raise InputError(f"{text!r} is not a list of conditions. Write it like id=5,tag=2.")
    return tuple(each.strip() for key, _, value in pairs for each in (key, value))
