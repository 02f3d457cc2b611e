"""From one message to a stamp and a sensor's values, alike for rclpy and rosbags."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.sources.conversion import Conversion, quantities
from sm_filters_ros.sources.field_path import AbsentError, Choice, FieldPath, PathError, Record, field_names
from sm_filters_ros.sources.frames import FrameCheck
from sm_filters_ros.sources.ids import NO_MATCH, Mixture, names_an_id, no_match, shown
from sm_filters_ros.sources.imu import IMU, GravityCheck
from sm_filters_ros.sources.navigation_messages import NAVIGATION
from sm_filters_ros.sources.source import JOINT_STATE, NANOSECONDS, VARIANCE, SourceRequest, full_type_name
from sm_filters_ros.sources.stock_messages import (
    BY_COMPASS,
    READERS,
    TF_MESSAGE,
    TRANSFORM,
    holds_a_measurement,
    why_unused,
)
from sm_filters_ros.sources.variances import variance_along, variance_of

_PX4_STAMPS = ("timestamp", "timestamp_sample")
_Found = list[tuple[float, float]]  # each channel's value and variance


class Reading(NamedTuple):
    stamp_ns: int
    values: list[float]  # NaN for a channel that was not measured
    variances: list[float]  # 0 for one of which the message says nothing; empty if it says nothing of any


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
        try:
            self.where = Choice.of(source.where) if source.where else None
            key, *ids = source.channel_ids or [""]
            self._channel_choices = [Choice.of((key, each)) for each in ids]
            self._variance_paths = [FieldPath.parse(path) for path in source.variance]
        except InputError as error:
            raise InputError(f"{request.name}: for messages, {error}") from None
        self._from_transforms = any(path.steps[0] == "transforms" for path in self._paths)
        self._mixtures: dict[str, Mixture] | None = None
        self._quantities = quantities(request)
        self._convert, self._frames = Conversion(request, source.fields), FrameCheck(request, self._warn_once)
        takes_z_for_up = {"wz", "yaw"} & set(self._quantities) and not source.convention
        self._gravity = GravityCheck(source) if takes_z_for_up and not source.fields else None
        self._no_echo = 0.0 if request.kind == "range" else math.nan
        self._names: list[str] = []
        self._places: list[tuple[int | None, int | None]] = []
        self._missed: Choice | None = None
        self._misfit = ""
        self.malformed = self.matched = 0  # counts of messages

    @property
    def choices(self) -> list[Choice]:
        """By which it picks its readings among others'."""
        steps = (step for path in self._paths[:1] for step in path.steps)
        return [each for each in (self.where, *steps) if isinstance(each, Choice)]

    def unmatched(self) -> str:
        """Empty, unless messages have come and none was this sensor's."""
        if self.matched:
            return ""
        if not self._missed:
            return self._misfit and f"{NO_MATCH} what it asks for: {self._misfit}"
        seen = ([shown(value) for value in ids] for ids in self._missed.seen)
        return no_match([key.text for key in self._missed.keys], self._missed.values, seen)

    def is_for(self, message: Any) -> bool:
        """Whether the message meets its `where`."""
        try:
            return not self.where or bool(self.where.places_in([message]))
        except AbsentError:
            self._missed = self.where
            return False

    def read(self, message: Any, type_name: str, arrival_ns: int) -> Reading | None:
        """None for a message that is another sensor's, or malformed.

        Raises InputError if the source does not fit this type of message at all.
        """
        if type_name != JOINT_STATE:
            type_name = full_type_name(type_name)
        try:
            if type_name == TF_MESSAGE and not self._from_transforms:
                message, type_name = self._transform(message.transforms), TRANSFORM
            elif type_name == TF_MESSAGE and self.where:
                message = SimpleNamespace(transforms=[self._transform(message.transforms)])
            elif self.where:
                self.where.places_in([message])
            self._see_axes(message, type_name)
            found, stamped = self._values(message, type_name)
            if self._channel_choices:
                found = self._of_one_channel(found, message)
            stamp = self._stamp(message, stamped, type_name, arrival_ns)
            if hasattr(stamped, "header") and not isinstance(message, Record):
                self._frames.see(stamped)
            self._convert.goes_by_compass |= type_name in BY_COMPASS
            reading = self._converted(stamp, found)
        except AbsentError as absent:
            self._missed = absent.args[0]
            return None
        except IndexError:
            self._warn_once("length", "a message's vector has the wrong length; such messages are dropped.")
            self.malformed += 1
            return None
        except InputError as error:
            if not (isinstance(error, PathError) and isinstance(message, Record)):
                raise error.at(self._request.name) from None
            self._misfit = self._misfit or str(error)
            return None
        self.matched += 1
        check = self._convert.mounting.check if self._convert.mounting else self._gravity
        for subject, advice in check.advice.items() if check else ():
            self._warn_once(subject, advice)
        self._watch_ids(message)
        if any(map(math.isnan, reading.values)) and (cause := why_unused(message, type_name)):
            self._warn_once("unused", cause)
        return reading

    def _see_axes(self, message: Any, type_name: str) -> None:
        if type_name == IMU and not self._paths:
            if self._convert.mounting:
                self._convert.mounting.is_done = True
            elif self._gravity:
                self._gravity.see_direction(message)
        elif self._request.source.rotation and not self._convert.mounting:
            raise InputError(f"a `rotation` is for {IMU}, and this is {type_name}. Remove it.")

    def _converted(self, stamp: int, found: _Found) -> Reading:
        values = [value if variance == variance else math.nan for value, variance in found]
        variances = []
        if any(variance > 0 for _, variance in found) and not self._request.source.ignores_variance:
            variances = self._convert.variances(np.array(found, dtype=float)[None, :, 1])[0].tolist()
        if self._convert.changes_values:
            return Reading(stamp, self._convert(np.array([values], dtype=float))[0].tolist(), variances)
        values = [float(v) if math.isfinite(v) and v != self._no_echo else math.nan for v in values]
        return Reading(stamp, values, variances)

    def _of_one_channel(self, found: _Found, message: Any) -> _Found:
        """That whose id the message has."""
        for channel, choice in enumerate(self._channel_choices):
            with suppress(AbsentError):
                choice.places_in([message])
                return [each if index == channel else (math.nan, 0.0) for index, each in enumerate(found)]
        raise AbsentError(self._channel_choices[0])

    def _transform(self, transforms: Any) -> Any:
        chosen = [transforms[i] for i in self.where.places_in(transforms)] if self.where else transforms
        for each in chosen:
            self._frames.see(each)
        return chosen[0]

    def _watch_ids(self, message: Any) -> None:
        if self._mixtures is None:
            ids = (name for name in filter(names_an_id, field_names(message)) if "frame" not in name)
            ids = (name for name in ids if name not in self._request.source.channel_ids[:1])
            self._mixtures = {
                name: Mixture(name) for name in ids if isinstance(getattr(message, name), int | str)
            }
        for name, mixture in self._mixtures.items():
            mixture.add(shown(getattr(message, name, "")))
            if advice := mixture.advice():
                self._warn_once(f"id {name}", f"its messages have {advice}")

    def _values(self, message: Any, type_name: str) -> tuple[_Found, Any]:
        """And the message, or the element of it, whose header says when and where they were taken."""
        stamped = message
        if self._paths:
            found, stamped = self._by_paths(message)
        elif type_name == JOINT_STATE:
            found = self._by_name(message.name, message.position)
        else:
            source = self._request.source
            found = [
                (value if holds_a_measurement(message, source, "", value) else math.nan, variance)
                for value, variance in self._stock(message, type_name)
            ]
        for index, path in enumerate(self._variance_paths):
            if found[index][0] == found[index][0]:
                found[index] = found[index][0], variance_of([path.number(message)], 0)
        return found, stamped

    def _by_paths(self, message: Any) -> tuple[_Found, Any]:
        found, stamped, absent = [], message, []
        for path in self._paths:
            try:
                trail = path.trail(message)
            except AbsentError as error:
                absent.append(error.args[0])
                found.append((math.nan, 0.0))
                continue
            value = path.as_number(trail[-1])
            if isinstance(message, Record):
                found.append((value, 0.0))
                continue
            for step, holder, reached in zip(path.steps, trail, trail[1:], strict=False):
                if isinstance(step, str) and not holds_a_measurement(
                    holder, self._request.source, step, value
                ):
                    value = math.nan
                # An element that is picked by its place keeps the message's stamp, if that has one.
                picked = isinstance(step, Choice) or (
                    isinstance(step, int) and not hasattr(message, "header")
                )
                stamped = reached if picked and hasattr(reached, "header") else stamped
            found.append((value, variance_along(path, trail)))
        if len(absent) == len(found):
            raise AbsentError(absent[0])
        return found, stamped

    def _by_name(self, names: list[str], position: Any) -> _Found:
        if len(position) != (len(names) or len(self._quantities)):
            raise IndexError
        if not names:
            return [(value, 0.0) for value in position]
        if names != self._names:
            self._names = names = list(names)
            variances = {name.removesuffix(VARIANCE): i for i, name in enumerate(names) if VARIANCE in name}
            self._places = [(i, None if i is None else variances.get(names[i])) for i in self._find(names)]
        return [
            (
                math.nan if place is None else position[place],
                0.0 if other is None else variance_of([position[other]], 0),
            )
            for place, other in self._places
        ]

    def _find(self, names: list[str]) -> list[int | None]:
        sensor, channels = self._request.sensor, self._request.channels
        places: list[int | None] = []
        for channel in channels:
            spellings = [f"{sensor}.{channel}", channel] + ([sensor] if len(channels) == 1 else [])
            places.append(next((names.index(name) for name in spellings if name in names), None))
        if all(place is None for place in places):
            self._warn_once("names", f'a JointState has no "{channels[0]}". {suggest(channels[0], names)}')
        return places

    def _stock(self, message: Any, type_name: str) -> _Found:
        if type_name not in READERS:
            raise InputError(f"{type_name} has no ready handling. Add `field:` to the source.")
        source = self._request.source
        if source.convention and type_name in NAVIGATION:  # their readers have converted already
            self._request = replace(self._request, source=replace(source, convention=""))
            self._convert = Conversion(self._request)
        try:
            found = READERS[type_name](message, source)
        except (AttributeError, TypeError) as error:  # another release of the autopilot
            raise InputError(
                f"{type_name} is not as we know it ({error}). Add `field:` to the source."
            ) from None
        if len(found) == len(self._quantities) == 1 and self._request.kind != "velocity":
            return list(found.values())
        for channel, quantity in zip(self._request.channels, self._quantities, strict=True):
            if quantity not in found:
                raise InputError(
                    f'{type_name} gives {", ".join(found)}, but no "{channel}". Add `field:` to the source.'
                )
        return [found[quantity] for quantity in self._quantities]

    def _stamp(self, message: Any, stamped: Any, type_name: str, arrival_ns: int) -> int:
        choice = self._request.source.stamp
        if choice == "arrival":
            return arrival_ns
        if self._stamp_path:
            stamp = self._stamp_field(self._stamp_path.get(message))
        elif isinstance(message, Record):  # its log has found its time
            return arrival_ns
        elif (time := getattr(getattr(stamped, "header", None), "stamp", None)) is not None:
            stamp = time.sec * 1_000_000_000 + time.nanosec
            if not stamp and stamped is not message:
                return self._stamp(message, message, type_name, arrival_ns)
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
        if all(isinstance(getattr(value, part, None), int) for part in ("sec", "nanosec")):
            return int(value.sec) * 1_000_000_000 + int(value.nanosec)
        if not isinstance(value, numbers.Real):
            raise PathError(f'stamp "{source.stamp}" is neither a time nor a number. Name another field.')
        unit = source.stamp_unit or ("us" if source.stamp in _PX4_STAMPS else "")
        if not unit:
            raise InputError(f'stamp "{source.stamp}" is a bare number. Add `stamp_unit:` s, ms, us or ns.')
        if not abs(float(value)) * NANOSECONDS[unit] < 9e18:  # past int64, or NaN: as good as unset
            return 0
        whole = int(value)  # type: ignore[call-overload]
        return int(whole * NANOSECONDS[unit] + round(float(value - whole) * NANOSECONDS[unit]))

    def _warn_once(self, kind: str, text: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._warn(f"{self._request.name}: {text}")
