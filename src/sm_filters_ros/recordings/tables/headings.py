"""What a column's heading says: its name, its unit, and whether it is the time."""

from __future__ import annotations

import re
from typing import NamedTuple

_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*[^\d()\[\]][^()\[\]]*)[)\]]$")
_TIME_NAMES = (  # best first
    *("t", "time", "timestamp", "stamp", "datetime", "unixtime", "epoch", "utc", "seconds"),
    *("uptime", "elapsed", "elapsedtime", "timeelapsed", "timeboot", "timesinceboot", "systime"),
)
TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), "s"),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "\u03bcs", "usec", "micros", "microseconds"), "us"),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanoseconds"), "ns"),
}
_TIME_NAME = re.compile(rf"({'|'.join(_TIME_NAMES)})({'|'.join(TIME_UNITS)})??")


class TimeName(NamedTuple):
    rank: int  # the lower, the likelier
    unit: str | None


def name_and_unit(heading: str) -> tuple[str, str]:
    """("range", "mm") for `Range [mm]`. A number in brackets is an index, and part of the name."""
    match = _BRACKETS.search(heading)
    return without_unit(heading).casefold(), match[1].strip().casefold() if match else ""


def without_unit(heading: str) -> str:
    return _BRACKETS.sub("", heading)


def bare_name(heading: str) -> str:
    """Without its unit, punctuation or capitals."""
    return re.sub(r"[\W_]", "", name_and_unit(heading)[0])


def time_name(heading: str) -> TimeName | None:
    """For a heading such as `t`, `time_ms`, `uptime` or `millis`."""
    name = bare_name(heading)
    if match := _TIME_NAME.fullmatch(name):
        return TimeName(
            _TIME_NAMES.index(match[1]),
            None if name.endswith("stamps") or name == "ts" else TIME_UNITS.get(match[2]),
        )
    return TimeName(len(_TIME_NAMES), TIME_UNITS[name]) if name in TIME_UNITS and name != "s" else None
