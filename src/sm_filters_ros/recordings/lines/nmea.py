"""NMEA 0183. The sentences of one instant make one fix, whatever their talker and their order."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from pynmeagps import VALCKSUM, VALNONE, NMEAReader

from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.recordings.lines.text import GARBLED, first_lines, numbered_lines
from sm_filters_ros.recordings.log import LogOptions, Skipped
from sm_filters_ros.recordings.messages.log import MessageLog
from sm_filters_ros.recordings.messages.message import Message
from sm_filters_ros.sources.field_path import Record
from sm_filters_ros.sources.navigation_messages import NMEA_FIX

_SENTENCE = re.compile(r"\$[A-Z]{2}([A-Z]{3}),[^$*\"]*(\*[0-9A-Fa-f]{2})?")
_GGA_QUALITY = re.compile(r"GGA,(?:[^,]*,){5}(\d),.*\*")
_USED = ("GGA", "GNS", "RMC", "GLL", "GST", "VTG", "HDT", "ZDA")
_FIELDS = {  # ours, by pynmeagps's names
    **{"lat": "latitude", "lon": "longitude", "quality": "quality", "numSV": "satellites", "HDOP": "hdop"},
    **{"stdLong": "east_deviation", "stdLat": "north_deviation", "stdAlt": "up_deviation"},
    **{"cog": "course", "cogt": "course", "heading": "heading", "headingT": "heading"},
}
_UNKNOWN = dict.fromkeys([*_FIELDS.values(), "altitude", "altitude_msl", "speed"], math.nan)
# The usual deviation in metres, at an HDOP of 1, of each quality that is a fix: alone, differential,
# military, RTK fixed, RTK float, simulated and SBAS. The others are none, dead reckoning and typed in.
_DEVIATIONS = {1: 2.0, 2: 0.7, 3: 2.0, 4: 0.02, 5: 0.4, 8: 2.0, 9: 0.7}
_MODES_WITH_NO_FIX = set("NEM")
_KNOT = 1852 / 3600  # m/s
_DAY = 86_400 * SECOND
_EPOCH = datetime.date(1970, 1, 1)


class NmeaLog(MessageLog):
    """Times are the receiver's own, in UTC."""

    has_topics = False

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        first = (each for line in first_lines(path, self._encoding) for each in _SENTENCE.finditer(line))
        self._has_checksums = any(each[2] for each in first)
        lines = (line for _, line in numbered_lines(path, self._encoding))
        qualities = {int(found[1]) for line in lines if (found := _GGA_QUALITY.search(line))}
        self._best = min((_DEVIATIONS.get(each, math.inf) for each in qualities), default=math.inf)
        # What comes before the first date is counted back from it.
        dated = (fix.date_ns - midnights * _DAY for midnights, fix in self._fixes(Skipped()) if fix.date_ns)
        self._first_day_ns = next(dated, 0)
        self._count()
        self._refuse_if_empty("NMEA")
        if not self._first_day_ns:
            self._warn("no RMC or ZDA sentence gives the date, so its times count from midnight UTC.")

    def _messages(self, skipped: Skipped) -> Iterator[Message]:
        first_day_ns = self._first_day_ns
        for midnights, fix in self._fixes(skipped):
            if fix.date_ns:
                first_day_ns = fix.date_ns - midnights * _DAY
            if fix.is_void:
                skipped.add("instants with no fix", f"on line {fix.line}")
            elif fix.fields:
                stamp = first_day_ns + midnights * _DAY + fix.time_ns
                yield Message("fix", NMEA_FIX, stamp, partial(self._record, fix.fields))

    def _record(self, fields: dict[str, float]) -> Record:
        """The sensor's `noise` is that of the log's best fixes. With no GST, a worse one gets its usual."""
        usual = _DEVIATIONS.get(int(fields.get("quality", 0)), 0.0)
        if usual > self._best:
            across = usual * max(fields.get("hdop", 1.0), 1.0)
            fields = {
                "east_deviation": across,
                "north_deviation": across,
                "up_deviation": 2 * across,
            } | fields
        return Record(**_UNKNOWN | fields)

    def _fixes(self, skipped: Skipped) -> Iterator[tuple[int, _Fix]]:
        """Each after the number of midnights since the first."""
        fix, midnights = None, 0
        for number, sentence in self._sentences(skipped):
            if isinstance(time := getattr(sentence, "time", None), datetime.time):
                seconds = 3600 * time.hour + 60 * time.minute + time.second
                time_ns = seconds * SECOND + 1000 * time.microsecond
                if fix and time_ns != fix.time_ns:
                    yield midnights, fix
                    midnights -= round((time_ns - fix.time_ns) / _DAY)
                if not fix or time_ns != fix.time_ns:
                    fix = _Fix(number, time_ns)
            elif time is not None:  # the receiver does not know the time yet
                continue
            if fix:
                fix.take(sentence)
        if fix:
            yield midnights, fix

    def _sentences(self, skipped: Skipped) -> Iterator[tuple[int, Any]]:
        for number, line in numbered_lines(self._path, self._encoding):
            found = list(_SENTENCE.finditer(line))
            if not found and "$P" not in line:  # a maker's own sentences start so
                skipped.add(GARBLED, f"on line {number}")
            for each in (each for each in found if each[1] in _USED):
                text = each[0] if each[2] or self._has_checksums else each[0].rstrip() + "*00"
                try:
                    sentence = NMEAReader.parse(
                        text.encode(), validate=VALCKSUM if self._has_checksums else VALNONE
                    )
                except Exception:  # pynmeagps has four kinds of its own, with no common base
                    sentence = None
                if sentence is None or (self._has_checksums and not each[2]):
                    skipped.add("sentences that are cut or fail their checksum", f"on line {number}")
                else:
                    yield number, sentence


class _Fix:
    def __init__(self, line: int, time_ns: int) -> None:
        self.line, self.time_ns, self.date_ns, self.is_void = line, time_ns, 0, False
        self.fields: dict[str, float] = {}

    def take(self, sentence: Any) -> None:
        given = {name: value for name, value in vars(sentence).items() if isinstance(value, (int, float))}
        self.fields |= {ours: given[name] for name, ours in _FIELDS.items() if name in given}
        if "alt" in given:
            self.fields["altitude_msl"] = given["alt"]
            self.fields["altitude"] = given["alt"] + given.get("sep", 0.0)  # above the ellipsoid
        if (knots := given.get("spd", given.get("sogn"))) is not None:
            self.fields["speed"] = knots * _KNOT
        if hasattr(sentence, "lat"):
            mode = set(str(getattr(sentence, "posMode", "")))
            self.is_void |= (
                not {"lat", "lon"} <= set(given)
                or given.get("quality", 1) not in _DEVIATIONS
                or getattr(sentence, "status", "A") == "V"
                or bool(mode and mode <= _MODES_WITH_NO_FIX)
            )
        if (date := _date_of(sentence)) and not self.is_void:  # with no fix, a receiver makes one up
            self.date_ns = (date - _EPOCH).days * _DAY


def _date_of(sentence: Any) -> datetime.date | None:
    try:
        date = (
            datetime.date(sentence.year, sentence.month, sentence.day)
            if sentence.msgID == "ZDA"
            else sentence.date
        )
        return date if 1970 < date.year < 2200 else None
    except (AttributeError, TypeError, ValueError, OverflowError):
        return None
