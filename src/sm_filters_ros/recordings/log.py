"""A recording, whatever its format: what it holds, and a stream of each sensor's samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import yaml

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.sources.source import NANOSECONDS, SourceRequest

CHUNK_ROWS = 4096


@dataclass(frozen=True)
class LogOptions:
    """Settles what a CSV file leaves ambiguous. What is not given is found from the file."""

    time_column: str | int | None = None  # a name, or a number from 1
    time_unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    delimiter: str | None = None  # one character, "tab" or "space"
    date_order: str | None = None

    def __post_init__(self) -> None:
        for flag, value, choices in (
            ("--time-unit", self.time_unit, list(NANOSECONDS)),
            ("--decimal", self.decimal, [".", ","]),
            ("--date-order", self.date_order, ["dmy", "mdy", "ymd"]),
        ):
            if value and value not in choices:
                raise InputError(f'{flag} cannot be "{value}". Choose from: {" ".join(choices)}')


@dataclass(frozen=True)
class TopicInfo:
    """One topic of a bag, or one column of a CSV file."""

    type: str
    count: int
    rate_hz: float | None  # None with fewer than two instants
    source: str  # a line to paste into a scenario; "" if there is no number to read


@dataclass(frozen=True)
class Samples:
    """Consecutive samples of one sensor."""

    stamps: Integers  # ns, (k,)
    values: Array  # (k, channels); NaN where there is no measurement


class Log(Protocol):
    """An open recording. `warnings` grows as it is read, so show it afterwards."""

    warnings: list[str]

    def topics(self) -> dict[str, TopicInfo]:
        """The topics, or the columns, by name."""

    def read(self, requests: Sequence[SourceRequest]) -> Iterator[dict[str, Samples]]:
        """Chunks in file order. Each has an entry, perhaps of no rows, for every request."""


def mean_rate_hz(count: int, first_ns: int, last_ns: int) -> float | None:
    return (count - 1) * 1e9 / (last_ns - first_ns) if count > 1 and last_ns > first_ns else None


def source_line(**keys: Any) -> str:
    return (
        "source: "
        + yaml.safe_dump(
            keys, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
        ).strip()
    )
