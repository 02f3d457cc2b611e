"""From one message to a stamp and a sensor's values, alike for rclpy and rosbags."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.sources.conversion import Conversion, quantities
from sm_filters_ros.sources.field_path import FieldPath
from sm_filters_ros.sources.source import JOINT_STATE, NANOSECONDS, SourceRequest, full_type_name
from sm_filters_ros.sources.stock_messages import READERS, holds_a_measurement

_PX4_STAMPS = ("timestamp", "timestamp_sample")


class Extractor:
    """Reads one source's messages, in order. Each kind of warning is given once."""

    def __init__(self, request: SourceRequest, warn: Callable[[str], None]) -> None:
        source = request.source
        self._request = request
        self._warn = warn
        self._warned: set[str] = set()
        self._paths = [FieldPath.parse(path) for path in source.fields]
        self._stamp_path = (
            None if source.stamp in ("", "header", "arrival") else FieldPath.parse(source.stamp)
        )
        self._quantities = quantities(request)
        self._convert = Conversion(request)
        self._no_echo = 0.0 if request.kind == "range" else math.nan
        self._names: list[str] = []
        self._places: list[int | None] = []

    def read(self, message: Any, type_name: str, arrival_ns: int) -> tuple[int, list[float]] | None:
        """The stamp in ns and a value for each channel, NaN if unmeasured; None for an unusable message.

        Raises InputError if the source does not fit this type of message at all.
        """
        if type_name != JOINT_STATE:
            type_name = full_type_name(type_name)
        try:
            values = self._values(message, type_name)
            stamp = self._stamp(message, type_name, arrival_ns)
        except IndexError:
            self._warn_once("length", "a message's vector has the wrong length; such messages are dropped.")
            return None
        except InputError as error:
            raise InputError(f"{self._request.name}: {error}") from None
        if self._request.source.frame:
            self._check_frame(message)
        if self._convert.changes_values:
            return stamp, self._convert(np.array([values], dtype=float))[0].tolist()
        return stamp, [float(v) if math.isfinite(v) and v != self._no_echo else math.nan for v in values]

    def _values(self, message: Any, type_name: str) -> list[float]:
        if self._paths:
            found = [(path.text, path.number(message)) for path in self._paths]
        elif type_name == JOINT_STATE:
            return self._by_name(message.name, message.position)
        else:
            found = [("", value) for value in self._stock(message, type_name)]
        source = self._request.source
        return [
            value if holds_a_measurement(message, source, type_name, path, value) else math.nan
            for path, value in found
        ]

    def _by_name(self, names: list[str], position: Any) -> list[float]:
        if len(position) != (len(names) or len(self._quantities)):
            raise IndexError
        if not names:
            return list(position)
        if names != self._names:
            self._names, self._places = list(names), self._find(list(names))
        return [math.nan if place is None else position[place] for place in self._places]

    def _find(self, names: list[str]) -> list[int | None]:
        sensor, channels = self._request.name, self._request.channels
        places: list[int | None] = []
        for channel in channels:
            spellings = [f"{sensor}.{channel}", channel] + ([sensor] if len(channels) == 1 else [])
            places.append(next((names.index(name) for name in spellings if name in names), None))
        if all(place is None for place in places):
            self._warn_once("names", f'a JointState has no "{channels[0]}". {suggest(channels[0], names)}')
        return places

    def _stock(self, message: Any, type_name: str) -> list[float]:
        if type_name not in READERS:
            raise InputError(f"{type_name} has no ready handling. Add `field:` to the source.")
        found = READERS[type_name](message, self._request.source)
        if len(found) == len(self._quantities) == 1 and self._request.kind != "velocity":
            return list(found.values())
        for channel, quantity in zip(self._request.channels, self._quantities, strict=True):
            if quantity not in found:
                raise InputError(
                    f'{type_name} gives {", ".join(found)}, but no "{channel}". Add `field:` to the source.'
                )
        return [found[quantity] for quantity in self._quantities]

    def _stamp(self, message: Any, type_name: str, arrival_ns: int) -> int:
        choice = self._request.source.stamp
        if choice == "arrival":
            return arrival_ns
        if self._stamp_path:
            stamp = self._stamp_field(self._stamp_path.get(message))
        elif (time := getattr(getattr(message, "header", None), "stamp", None)) is not None:
            stamp = time.sec * 1_000_000_000 + time.nanosec
        elif choice == "header":
            raise InputError(f"{type_name} has no header. Set `stamp:` to arrival, or to a field.")
        elif type_name.startswith("px4_msgs/") and hasattr(message, "timestamp"):
            stamp = int(message.timestamp) * NANOSECONDS["us"]
        else:
            return arrival_ns
        if stamp == 0:
            self._warn_once("stamp", "a message has a stamp of 0; the time of arrival is used for those.")
            return arrival_ns
        return stamp

    def _stamp_field(self, value: Any) -> int:
        source = self._request.source
        if hasattr(value, "nanosec"):
            return int(value.sec) * 1_000_000_000 + int(value.nanosec)
        if not isinstance(value, numbers.Real):
            raise InputError(f'stamp "{source.stamp}" is neither a time nor a number. Name another field.')
        unit = source.stamp_unit or ("us" if source.stamp in _PX4_STAMPS else "")
        if not unit:
            raise InputError(f'stamp "{source.stamp}" is a bare number. Add `stamp_unit:` s, ms, us or ns.')
        if not abs(float(value)) * NANOSECONDS[unit] < 9e18:  # past int64, or NaN: as good as unset
            return 0
        whole = int(value)  # type: ignore[call-overload]
        return int(whole * NANOSECONDS[unit] + round(float(value - whole) * NANOSECONDS[unit]))

    def _check_frame(self, message: Any) -> None:
        expected = self._request.source.frame
        frame = getattr(getattr(message, "header", None), "frame_id", expected)
        if frame.lstrip("/") != expected.lstrip("/"):  # ROS 1 frames often start with a slash
            self._warn_once(
                "frame", f'messages are in frame "{frame}", not "{expected}"; they are used as they are.'
            )

    def _warn_once(self, kind: str, text: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._warn(f"{self._request.name}: {text}")
