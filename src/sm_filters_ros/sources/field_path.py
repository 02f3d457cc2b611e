"""Paths into a message, such as `pose.pose.position.x`, `ranges[3]` or `anchors[id=5].distance`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.sources.ids import canonical
from sm_filters_ros.sources.source import parse_conditions

MAX_LENGTH = 256
MAX_STEPS = 32
ANGLES = ("roll", "pitch", "yaw")

_MOST_SEEN = 2000  # ids that a choice remembers
_NUMBER = re.compile(r"\s*[+-]?\d{1,30}(\.\d*)?\s*", re.ASCII)
# No name starts with an underscore, which keeps Python's own attributes out of reach.
_PART = re.compile(r"([^\W_]\w*)(?:\[(?:(-?[0-9]{1,9})|([^\[\]]+=[^\[\]]*))\])?")
_DOT = re.compile(r"\.(?![^\[]*\])")  # outside brackets


def quaternion(value: Any) -> tuple[float, float, float, float] | None:
    """The unit (w, x, y, z) of a Quaternion, or of four numbers in PX4's order; NaN if it is unset."""
    if hasattr(value, "w"):
        value = [getattr(value, part, None) for part in "wxyz"]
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


class Record(SimpleNamespace):
    """A message that is not ROS's. Its fields may vary, and ROS's conventions do not hold for their names."""


def field_names(message: Any) -> list[str]:
    """The fields of an rclpy or a rosbags message, without its constants."""
    if hasattr(type(message), "get_fields_and_field_types"):
        return list(message.get_fields_and_field_types())
    if isinstance(message, Record):
        return list(vars(message))
    names = getattr(message, "__dict__", ())
    return [name for name in names if not name.startswith("_") and not name.isupper()]


class AbsentError(LookupError):
    """A message holds nothing with the ids that were asked for."""


class PathError(InputError):
    """A path does not fit a message."""


@dataclass(frozen=True)
class Choice:
    """The values that some fields must have: a source's `where`, or the `[id=5]` of a path."""

    keys: tuple[FieldPath, ...]
    values: tuple[str, ...]
    seen: dict[tuple[Any, ...], None] = field(default_factory=dict, compare=False)  # the ids so far, in order

    @classmethod
    def of(cls, where: tuple[str, ...]) -> Choice:
        return cls(tuple(map(FieldPath.parse, where[::2])), tuple(each.strip("'\"") for each in where[1::2]))

    def places_in(self, array: Any, parent: Any = None) -> list[int]:
        """Those of the elements that fit. A key is an element's field, or else an array beside it."""
        columns = [self._ids(key, array, parent) for key in self.keys] if len(array) else []
        present, wanted = list(zip(*columns, strict=True)), tuple(map(canonical, self.values))
        if len(self.seen) < _MOST_SEEN:
            self.seen.update(dict.fromkeys(present))
        if places := [place for place, ids in enumerate(present) if tuple(map(canonical, ids)) == wanted]:
            return places
        raise AbsentError(self)

    @staticmethod
    def _ids(key: FieldPath, array: Any, parent: Any) -> list[Any]:
        first = str(key.steps[0])
        if parent is None or (
            field_names(array[0]) and (hasattr(array[0], first) or not hasattr(parent, first))
        ):
            ids = [key.get(element) for element in array]
        elif not _is_array(ids := key.get(parent)):
            raise PathError(f'"{key.text}" is not an array. To choose messages by it, use `where:`.')
        elif len(ids) != len(array):
            raise IndexError
        for each in ids if isinstance(array[0], Record) or isinstance(parent, Record) else ids[:1]:
            if _is_array(each) or isinstance(each, Record) or field_names(each):
                raise PathError(f'"{key.text}" is neither a number nor a text. {_way_on(each, "")}')
        return list(ids)


@dataclass(frozen=True)
class FieldPath:
    """A parsed path: each step is a field's name, an index or a choice."""

    text: str
    steps: tuple[str | int | Choice, ...]

    @classmethod
    def parse(cls, text: str) -> FieldPath:
        if len(text) > MAX_LENGTH or text.count(".") + text.count("[") >= MAX_STEPS:
            raise InputError(f"a field path is limited to {MAX_LENGTH} characters and {MAX_STEPS} steps.")
        steps: list[str | int | Choice] = []
        for part in _DOT.split(text.strip()):
            match = _PART.fullmatch(part)
            if not match or "__" in match[1]:
                raise InputError(
                    f"{text!r} is not a field path. "
                    "Write it like pose.position.x, ranges[3] or anchors[id=5].range."
                )
            steps.append(match[1])
            if match[2] or match[3]:
                steps.append(int(match[2]) if match[2] else Choice.of(parse_conditions(match[3])))
        return cls(text, tuple(steps))

    def trail(self, message: Any) -> list[Any]:
        """The message, and what each step reaches.

        Raises IndexError if this message's array is too short, and AbsentError if a choice finds nothing.
        """
        trail = [message]
        for step in self.steps:
            value = trail[-1]
            if isinstance(step, str):
                trail.append(getattr(value, step) if hasattr(value, step) else self._angle(value, step))
            elif _is_array(value):
                trail.append(value[step if isinstance(step, int) else step.places_in(value, trail[-2])[0]])
            else:
                raise PathError(f'field "{self.text}": a bracket follows what is not an array.')
        return trail

    def get(self, message: Any) -> Any:
        return self.trail(message)[-1]

    def number(self, message: Any) -> float:
        return self.as_number(self.get(message))

    def as_number(self, value: Any) -> float:
        if not isinstance(value, (str, bytes)) and not hasattr(value, "__len__"):
            try:
                return float(value)
            except TypeError:
                pass
        elif isinstance(value, bytes) and len(value) == 1:  # rclpy's form of a `byte` field
            return float(value[0])
        elif isinstance(value, str) and _NUMBER.fullmatch(value):
            return float(value)
        raise PathError(f'field "{self.text}" is not a number. {_way_on(value, "")}')

    def _angle(self, value: Any, step: str) -> float:
        rotation = quaternion(value) if step in ANGLES else None
        if rotation is None:
            raise PathError(f'field "{self.text}": there is no "{step}". {_way_on(value, step)}') from None
        return euler_angles(*rotation)[ANGLES.index(step)]


def _is_array(value: Any) -> bool:
    return (
        hasattr(value, "__len__")
        and not isinstance(value, str)
        and not (isinstance(value, bytes) and len(value) == 1)
    )


def _way_on(value: Any, step: str) -> str:
    if _is_array(value):
        return "Pick one entry of the array, as in [0] or [id=5]."
    names = field_names(value) + (list(ANGLES) if hasattr(value, "w") else [])
    return suggest(step, names) if names else "Give the path of a numeric field."
