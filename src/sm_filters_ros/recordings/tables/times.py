"""A CSV file's time column as whole nanoseconds, with no rounding through floats."""

from __future__ import annotations

import datetime
import itertools
import math
import re
import statistics
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np

from sm_filters_ros.core.arrays import Integers
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.tables.numbers import CellError, is_missing, plain_number, tidy
from sm_filters_ros.sources.source import NANOSECONDS

NO_TIME = np.iinfo(np.int64).min
DATE = re.compile(r"(?P<date>(\d{1,4})([-/. ])(\d{1,2}|[A-Za-z]{3,9})[-/. ](\d{1,4}))")
_DATE_TIME = re.compile(
    rf"(?:{DATE.pattern}(?:[T_-]|,? +))?"
    r"(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d|60)(?:[.,](?P<fraction>\d{1,18}))?)?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT)?(?:(?P<zone>[+-]\d\d):?(?P<zone_minute>\d\d)?)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_EPOCH_DAY = datetime.date(1970, 1, 1).toordinal()
_UNIX_TIMES = (3e8, 4.2e9)  # s: the years 1979 to 2103


def is_date_time(cell: str) -> bool:
    return bool(_DATE_TIME.fullmatch(cell))


def _guess_unit(times: Sequence[float], likely: tuple[float, float] | None) -> tuple[str, bool]:
    """The unit, and whether it is beyond reasonable doubt. Raises ValueError if it is anyone's guess.

    `likely` bounds the seconds between rows, if the scenario says anything of them.
    """
    steps = [abs(later - earlier) for earlier, later in itertools.pairwise(times) if later != earlier]
    step = statistics.median(steps) if steps else 0.1
    middle, (least, most) = statistics.median(times), likely or (0.0, math.inf)
    seconds = {unit: step * nanoseconds / 1e9 for unit, nanoseconds in NANOSECONDS.items()}
    misfits = {unit: max(least / each, each / most, 1.0) for unit, each in seconds.items()}
    best = min(misfits, key=misfits.__getitem__)
    for unit, nanoseconds in NANOSECONDS.items():
        # The step tells Unix seconds from microseconds since boot, which can be as large.
        if _UNIX_TIMES[0] < middle * nanoseconds / 1e9 < _UNIX_TIMES[1] and seconds[unit] <= 60:
            return (best, False) if step >= 1 and misfits[unit] > 200 * misfits[best] else (unit, True)
    if 2e-5 < step < 1:
        return "s", True
    if step >= 1 and ((likely and misfits[best] <= 10) or step < 2):
        return best, False
    raise ValueError(
        f"times start at {times[0]:.15g} and step by {step:.6g}, which does not tell their unit. "
        "Give it with --time-unit s, ms, us or ns."
    )


def _guess_date_order(dates: Sequence[re.Match[str]]) -> str:
    for date in dates:
        first, separator, second = date.group(2, 3, 4)
        if len(first) == 4:
            return "ymd"
        if len(date[5]) == 4 and (second.isalpha() or separator == "." or int(first) > 12):
            return "dmy"
        if len(date[5]) == 4 and int(second) > 12:
            return "mdy"
    if dates:
        raise ValueError(f'"{dates[0][1]}" can be read as several dates. Add --date-order dmy, mdy or ymd.')
    return "ymd"


class TimeReader:
    """Learns how a column spells time from its first cells. Raises ValueError if that is ambiguous."""

    def __init__(self, sample: Sequence[str], decimal: str, unit: str | None, options: LogOptions) -> None:
        numbers = [float(plain) for cell in sample if (plain := plain_number(cell, decimal))]
        self._dated = sum(map(is_date_time, sample)) > len(numbers)
        self.doubt = ""  # a warning, if the unit is a guess
        if not unit and numbers and not self._dated:
            unit, certain = _guess_unit(numbers, options.intervals)
            if not certain:
                self.doubt = (
                    f"its times have no unit, and are taken as {_UNITS[unit]}. "
                    "If they are not, add --time-unit."
                )
        self._decimal = decimal
        self._digits = len(str(NANOSECONDS[unit or "s"])) - 1
        self._simple = re.compile(
            rf"(?:-?\d{{1,{19 - self._digits}}}(?:[{decimal}]\d{{0,{self._digits}}})?\n)*", re.ASCII
        )
        dates = [date for cell in sample if (date := DATE.match(cell))] if self._dated else []
        self._date_order = options.date_order or _guess_date_order(dates)
        self._days: dict[str | None, int] = {None: 0}

    def __call__(self, cells: Sequence[str]) -> Integers:
        """Stamps in ns, and NO_TIME for an empty cell."""
        text = "\n".join(cells) + "\n"
        if not self._dated and self._simple.fullmatch(text) and text.count("\n") == len(cells):
            with suppress(OverflowError):  # the careful way below finds the row
                return self._shifted(text)
        return np.array([self.stamp(tidy(cell), row) for row, cell in enumerate(cells)], dtype=np.int64)

    def _shifted(self, text: str) -> Integers:
        """Plain decimals, one to a line: read each without its mark, then append the zeros it lacks."""
        characters = np.frombuffer(text.encode(), np.uint8)
        ends, marks = (np.flatnonzero(characters == ord(each)) for each in ("\n", self._decimal))
        rows = np.searchsorted(ends, marks)
        zeros = np.full(len(ends), self._digits, np.int64)
        zeros[rows] -= ends[rows] - marks - 1
        digits = np.fromiter(map(int, text.replace(self._decimal, "").split()), np.int64)
        if (np.abs(digits) > np.iinfo(np.int64).max // 10**zeros).any():
            raise OverflowError
        return digits * 10**zeros

    def stamp(self, cell: str, row: int = 0) -> int:
        """Of one tidy cell."""
        if self._dated and (match := _DATE_TIME.fullmatch(cell)):
            try:
                stamp = self._date_time(match)
            except ValueError:
                cause = f"{cell!r} is not a date and time in {self._date_order} order. Check --date-order."
                raise CellError(row, cause) from None
        elif not self._dated and (plain := plain_number(cell, self._decimal)):
            stamp = round(Decimal(plain).scaleb(self._digits))
        elif is_missing(cell):
            return NO_TIME
        else:
            raise CellError(
                row,
                f"{cell[:40]!r} is not a time. Correct or delete the row, or name another --time-column.",
            )
        if abs(stamp) >= 2**63:
            raise CellError(row, f"the time {cell[:40]!r} is centuries from 1970. Check --time-unit.")
        return stamp

    def _date_time(self, match: re.Match[str]) -> int:
        date, hour = match["date"], int(match["hour"])
        if date not in self._days:
            self._days[date] = self._day(dict(zip(self._date_order, match.group(2, 4, 5), strict=True)))
        if match["half"]:
            hour = hour % 12 + (12 if match["half"].upper() == "PM" else 0)
        minutes = (self._days[date] * 24 + hour) * 60 + int(match["minute"])
        if zone := match["zone"]:
            minutes -= int(zone) * 60 + int(zone[0] + (match["zone_minute"] or "0"))
        fraction = int((match["fraction"] or "")[:9].ljust(9, "0"))
        return (minutes * 60 + int(match["second"] or 0)) * 10**9 + fraction

    @staticmethod
    def _day(parts: dict[str, str]) -> int:
        month = _MONTHS.index(parts["m"][:3].lower()) + 1 if parts["m"].isalpha() else int(parts["m"])
        year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
        return datetime.date(year, month, int(parts["d"])).toordinal() - _EPOCH_DAY
