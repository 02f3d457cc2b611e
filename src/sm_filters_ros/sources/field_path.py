"""Paths into a message, such as `pose.pose.position.x` or `ranges[3]`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

from sm_filters_ros.core.errors import InputError, suggest

MAX_LENGTH = 256
MAX_STEPS = 32
ANGLES = ("roll", "pitch", "yaw")

# A ROS field name starts with a letter, which also keeps Python's own attributes out of reach.
_PART = re.compile(r"([A-Za-z][A-Za-z0-9_]*)(?:\[(-?[0-9]{1,9})\])?")


def quaternion(value: Any) -> tuple[float, float, float, float] | None:
    """The unit (w, x, y, z) of a Quaternion, or of four numbers in PX4's order; NaN if it is unset."""
    if hasattr(value, "w"):
        value = (value.w, value.x, value.y, value.z)
    try:
        w, x, y, z = (float(part) for part in value)
    except (TypeError, ValueError):
        return None
    norm = math.hypot(w, x, y, z) or math.nan
    return w / norm, x / norm, y / norm, z / norm


def euler_angles(w: float, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Roll, pitch and yaw about the fixed x, y and z axes (REP 103)."""
    sine = 2 * (w * y - z * x)
    return (
        math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
        math.asin(math.copysign(1.0, sine) if abs(sine) > 1 else sine),
        math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
    )


def field_names(message: Any) -> list[str]:
    """The fields of an rclpy or a rosbags message, without its constants."""
    if hasattr(message, "get_fields_and_field_types"):
        return list(message.get_fields_and_field_types())
    names = getattr(message, "__dict__", ())
    return [name for name in names if not name.startswith("_") and not name.isupper()]


@dataclass(frozen=True)
class FieldPath:
    """A parsed path: each step is a field's name or an index."""

    text: str
    steps: tuple[str | int, ...]

    @classmethod
    def parse(cls, text: str) -> FieldPath:
        if len(text) > MAX_LENGTH or text.count(".") + text.count("[") >= MAX_STEPS:
            raise InputError(f"a field path is limited to {MAX_LENGTH} characters and {MAX_STEPS} steps.")
        steps: list[str | int] = []
        for part in text.strip().split("."):
            match = _PART.fullmatch(part)
            if not match or "__" in part:
                raise InputError(f"{text!r} is not a field path. Write it like pose.position.x or ranges[3].")
            steps += [match[1]] if match[2] is None else [match[1], int(match[2])]
        return cls(text, tuple(steps))

    def get(self, message: Any) -> Any:
        """What the path leads to. Raises IndexError if this message's array is too short."""
        value = message
        for step in self.steps:
            try:
                value = value[step] if isinstance(step, int) else getattr(value, step)
            except TypeError:
                raise InputError(f'field "{self.text}": [{step}] follows what is not an array.') from None
            except AttributeError:
                value = self._angle(value, str(step))
        return value

    def number(self, message: Any) -> float:
        value = self.get(message)
        if not isinstance(value, (str, bytes)) and not hasattr(value, "__len__"):
            try:
                return float(value)
            except TypeError:
                pass
        elif isinstance(value, bytes) and len(value) == 1:  # rclpy's form of a `byte` field
            return float(value[0])
        raise InputError(f'field "{self.text}" is not a number. {_way_on(value, "")}')

    def _angle(self, value: Any, step: str) -> float:
        rotation = quaternion(value) if step in ANGLES else None
        if rotation is None:
            raise InputError(f'field "{self.text}": there is no "{step}". {_way_on(value, step)}') from None
        return euler_angles(*rotation)[ANGLES.index(step)]


def _way_on(value: Any, step: str) -> str:
    if hasattr(value, "__len__") and not isinstance(value, str):
        return "Pick one entry of the array, as in [0]."
    names = field_names(value) + (list(ANGLES) if hasattr(value, "w") else [])
    return suggest(step, names) if names else "Give the path of a numeric field."
