"""A recording, whatever its format: what it holds, and a stream of each sensor's samples."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np
import yaml

from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.sources.source import NANOSECONDS, SourceRequest

Found = TypeVar("Found")
CHUNK_ROWS = 4096
MOST_IDS = 5000  # that are listed for one topic or column


@dataclass(frozen=True)
class LogOptions:
    """Settles what a CSV file leaves ambiguous. What is not given is found from the file."""

    time_column: str | int | None = None  # a name, or a number from 1
    time_unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    delimiter: str | None = None  # one character, "tab" or "space"
    date_order: str | None = None
    frame_rate: float | None = None  # of a table that counts frames
    intervals: tuple[float, float] | None = None  # the seconds between rows that are likely: least and most
    by_columns: bool = False  # a source names columns, so whatever can be read as a table is

    def __post_init__(self) -> None:
        if self.frame_rate is not None and not 1e-3 <= self.frame_rate <= 1e9:
            raise InputError(f"a frame rate cannot be {self.frame_rate:g}. Give the frames in a second.")
        for flag, value, choices in (
            ("--time-unit", self.time_unit, list(NANOSECONDS)),
            ("--decimal", self.decimal, [".", ","]),
            ("--date-order", self.date_order, ["dmy", "mdy", "ymd"]),
        ):
            if value and value not in choices:
                raise InputError(f'{flag} cannot be "{value}". Choose from: {" ".join(choices)}')


@dataclass(frozen=True)
class TopicInfo:
    """One topic of a log of messages, or one column of a CSV file."""

    type: str
    count: int
    rate_hz: float | None  # None with fewer than two instants
    source: str  # a line to paste into a scenario; "" if there is no number to read


@dataclass(frozen=True)
class IdInfo:
    """One of several sensors that a topic or a column carries."""

    id: str
    count: int
    rate_hz: float | None
    source: str


@dataclass
class Tally:
    count: int = 0
    first_ns: int = 2**63
    last_ns: int = -(2**63)

    def add(self, stamp_ns: int) -> None:
        self.count += 1
        self.first_ns, self.last_ns = min(self.first_ns, stamp_ns), max(self.last_ns, stamp_ns)

    @property
    def rate_hz(self) -> float | None:
        return (
            (self.count - 1) * 1e9 / (self.last_ns - self.first_ns) if self.last_ns > self.first_ns else None
        )


class Skipped:
    """Counts what a reader leaves out."""

    def __init__(self) -> None:
        self._counts, self._firsts = Counter[str](), dict[str, str]()

    def add(self, what: str, place: str) -> None:
        """As in add("garbled lines", "on line 7")."""
        self._counts[what] += 1
        self._firsts.setdefault(what, place)

    def sentences(self) -> list[str]:
        return [
            f"{what} are left out: {n}, the first {self._firsts[what]}." for what, n in self._counts.items()
        ]


def for_each_vehicle(
    match: Callable[[Sequence[SourceRequest]], Mapping[str, Found]], requests: Sequence[SourceRequest]
) -> dict[str, Found]:
    """Sensors find their readings by their own names. So a fleet's are matched one vehicle at a time."""
    groups: dict[str, list[SourceRequest]] = {}
    for each in requests:
        groups.setdefault(each.name.removesuffix(each.sensor), []).append(replace(each, name=each.sensor))
    return {prefix + name: found for prefix, own in groups.items() for name, found in match(own).items()}


@dataclass(frozen=True)
class Samples:
    """Consecutive samples of one sensor."""

    stamps: Integers  # ns, (k,)
    values: Array  # (k, channels); NaN where there is no measurement
    variances: Array | None = None  # likewise, with 0 where none is reported

    @staticmethod
    def empty(channels: int) -> Samples:
        return Samples(np.empty(0, dtype=np.int64), np.empty((0, channels)))

    @staticmethod
    def joined(parts: Sequence[Samples]) -> Samples:
        stamps, values = np.concatenate([p.stamps for p in parts]), np.concatenate([p.values for p in parts])
        if all(each.variances is None for each in parts):
            return Samples(stamps, values)
        variances = [np.zeros(p.values.shape) if p.variances is None else p.variances for p in parts]
        return Samples(stamps, values, np.concatenate(variances))

    def part(self, which: slice | Integers | Mask) -> Samples:
        return Samples(
            self.stamps[which], self.values[which], None if self.variances is None else self.variances[which]
        )


class Log(Protocol):
    """An open recording. `warnings` grows as it is read, so show it afterwards."""

    warnings: list[str]

    def topics(self) -> dict[str, TopicInfo]:
        """The topics, or the columns, by name."""

    def ids(self) -> dict[str, list[IdInfo]]:
        """For each topic or column that carries several sensors, those."""

    def holds(self, requests: Sequence[SourceRequest]) -> dict[str, bool]:
        """Those that it could feed, and for each whether the first readings include its own."""

    def feeds(self, requests: Sequence[SourceRequest]) -> dict[str, Hashable]:
        """What each one reads. It is equal for two that would get the same numbers."""

    def read(self, requests: Sequence[SourceRequest]) -> Iterator[dict[str, Samples]]:
        """Chunks in file order. Each has an entry, perhaps of no rows, for every request."""


class _SourceDumper(yaml.SafeDumper):
    """An address such as 0E12 is a number to a scenario, unless it is in quotes."""


_SourceDumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"[-+.]?\d"), list("-+.0123456789"))


def source_line(**keys: Any) -> str:
    style: dict[str, Any] = {"default_flow_style": True, "sort_keys": False, "allow_unicode": True}
    return "source: " + yaml.dump(keys, Dumper=_SourceDumper, width=10**6, **style).strip()
