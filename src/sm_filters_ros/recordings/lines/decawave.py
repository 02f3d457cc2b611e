"""What a DWM1001's shell prints after `lec`, `les` or `lep`, perhaps with a logger's time before each line.

DIST,2,AN0,1A2B,0.00,0.00,2.10,6.65,AN1,0C4D,10.00,0.00,2.10,9.32,POS,2.61,6.07,0.30,60
1A2B[0.00,0.00,2.10]=6.65 0C4D[10.00,0.00,2.10]=9.32 le_us=2576 est[2.61,6.07,0.30,60]
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.recordings.lines.text import GARBLED, first_lines, numbered_lines
from sm_filters_ros.recordings.log import LogOptions, Skipped
from sm_filters_ros.recordings.messages.log import MessageLog
from sm_filters_ros.recordings.messages.message import Message
from sm_filters_ros.recordings.tables.numbers import CellError, is_number
from sm_filters_ros.recordings.tables.times import NO_TIME, TimeReader, is_date_time
from sm_filters_ros.sources.field_path import Record

LOCATION = "decawave/msg/Location"
_USUAL_RATE = 10.0  # Hz, as the tags are shipped
_NUMBER = r"(-?\d{1,9}(?:\.\d+)?|nan)"
_ID = r"((?:0x)?[0-9A-Fa-f]{1,16})"
_START = re.compile(rf"\bDIST,|\bPOS,|\b{_ID}\[")
_XYZ = ",".join([_NUMBER] * 3)
_ANCHOR = re.compile(rf"AN\d+,{_ID},{_XYZ},{_NUMBER}(?:,|$)|{_ID}\[{_XYZ}\]={_NUMBER}(?: +|$)")
_REST = re.compile(rf"(?:le_us=\d+ *)?(?:(?:POS,|est\[){_XYZ},{_NUMBER}\]?)?,*")
_COUNT = re.compile(r"DIST,(\d{1,3})(?:,|$)")


class DecawaveLog(MessageLog):
    """A message has `anchors`, each with `id`, `x`, `y`, `z` and `distance`, and the tag's own `position`."""

    has_topics = False

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        self._rate = options.frame_rate or _USUAL_RATE
        firsts = [time for time, fields in map(_parsed, first_lines(path, self._encoding)) if fields]
        times = list(filter(None, firsts))
        try:
            self._times = (
                TimeReader(times, ".", options.time_unit, options) if 2 * len(times) > len(firsts) else None
            )
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None
        if self._times and self._times.doubt:
            self._warn(self._times.doubt)
        self._count()
        self._refuse_if_empty("a capture of a Decawave shell")
        if not (self._times or options.frame_rate):
            self._warn(
                f"its lines have no time, and are taken to come at {self._rate:g} Hz. "
                "If they do not, add --frame-rate."
            )

    def _messages(self, skipped: Skipped) -> Iterator[Message]:
        count = 0
        for number, line in numbered_lines(self._path, self._encoding):
            time, fields = _parsed(line)
            try:
                stamp = self._times.stamp(time) if self._times else round(count * SECOND / self._rate)
            except CellError:
                stamp = NO_TIME
            if fields and stamp != NO_TIME:
                yield Message("lines", LOCATION, stamp, partial(Record, **fields))
            elif count:  # before the first reading comes the shell's greeting
                skipped.add(GARBLED, f"on line {number}")
            count += bool(fields or count)


def _parsed(line: str) -> tuple[str, dict[str, object]]:
    """Its time, if it has one, and its fields, of which a garbled line has none."""
    line = line.replace('"', "").replace("dwm>", "")
    if other := re.search(r"(?:DIST|POS)([;\t])", line):  # a spreadsheet has saved it
        line = line.replace(",", ".").replace(other[1], ",")
    line = re.sub(r" *, *", ",", line)
    if not (start := _START.search(line)):
        return "", {}
    before = (cell.strip(" \t[]():>-") for cell in re.split(r"[,;\t]", line[: start.start()]))
    time = next((cell for cell in before if is_number(cell) or is_date_time(cell)), "")
    count = _COUNT.match(line, start.start())
    at, anchors = count.end() if count else start.start(), []
    while found := _ANCHOR.match(line, at):
        label, *numbers = filter(None, found.groups())
        x, y, z, distance = map(float, numbers)
        anchors.append(Record(id=label, x=x, y=y, z=z, distance=distance))
        at = found.end()
    if not (rest := _REST.fullmatch(line, at)) or (count and int(count[1]) != len(anchors)):
        return time, {}
    if not rest[1]:
        return time, {"anchors": anchors}
    position = dict(zip(("x", "y", "z", "quality"), map(float, rest.groups()), strict=True))
    return time, {"anchors": anchors, "position": Record(**position)}
