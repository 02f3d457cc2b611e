"""Where a sensor's numbers come from: the same description serves live topics, bags and CSV."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sm_filters_ros.core.errors import InputError, suggest

JOINT_STATE = "sensor_msgs/msg/JointState"
NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}


def full_type_name(name: str) -> str:
    """`pkg/msg/Name`, from that or from `pkg/Name`, `pkg.msg.Name` or `pkg::msg::Name`."""
    parts = name.strip().replace("::", "/").replace(".", "/").split("/")
    return "/".join([parts[0], "msg", parts[1]] if len(parts) == 2 else parts)


@dataclass(frozen=True)
class Source:
    """`Source()` is the default JointState topic, or the CSV columns of the same name.

    `fields`, `columns`, `scale` and `offset` are empty or have one entry for each channel.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "type", full_type_name(self.type))
        for name in ("scale", "offset", "datum"):  # ROS refuses a list such as [1, 0.5]
            object.__setattr__(self, name, tuple(float(value) for value in getattr(self, name) or ()))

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
            if isinstance(defaults[key], str):
                entries[key] = str(value)
            else:
                entries[key] = (value,) if isinstance(value, (str, int, float)) else tuple(value)
        return cls(**entries)


@dataclass(frozen=True)
class SourceRequest:
    """What one sensor, or one input, asks of a topic or a log."""

    name: str
    kind: str  # "range", "position", "velocity" or "measures"
    channels: tuple[str, ...]
    source: Source = Source()
