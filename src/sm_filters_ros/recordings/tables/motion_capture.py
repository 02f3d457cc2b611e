"""The several header rows of a Motive or a Vicon export, as one name and one unit for each column.

Format Version,1.23,...,Length Units,Meters         Objects
,Name,drone,drone,drone                             100
,ID,1,1,1                                           ,,drone,,,,,
,,Position,Position,Position                        Frame,Sub Frame,RX,RY,RZ,TX,TY,TZ
Frame,Time (Seconds),X,Y,Z                          ,,rad,rad,rad,mm,mm,mm
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from sm_filters_ros.recordings.tables.headings import bare_name, time_name
from sm_filters_ros.recordings.tables.numbers import is_number

_MOST_ROWS = 12
_LENGTHS = {"meters": "m", "centimeters": "cm", "millimeters": "mm"}


class CaptureHeader(NamedTuple):
    row: int  # the one that starts with "Frame"
    names: list[str]  # such as drone.Position.X or drone.TX
    units: list[str]
    frame_rate: float | None
    first_frame: int  # the number of the one at time 0


def capture_header(rows: Sequence[list[str]]) -> CaptureHeader | None:
    """None for any other table."""
    for index, row in enumerate(rows[:_MOST_ROWS]):
        if len(row) > 2 and bare_name(row[0]) == "frame":
            if bare_name(row[1]) == "subframe":
                return _vicon(rows[:index], row)
            if time_name(row[1]) and any(each[:1] == [""] and len(each) > 2 for each in rows[:index]):
                return _motive(rows[:index], row)
    return None


def _vicon(above: Sequence[list[str]], header: list[str]) -> CaptureHeader:
    rates = [
        float(row[0].replace(",", "."))
        for row in above
        if row and row[0].replace(",", ".").replace(".", "", 1).isdecimal()
    ]
    owners = list(above[-1]) if above and above[-1][:1] == [""] else [""]
    for column in range(1, len(header)):  # a body's name stands over the first of its columns
        owners[column : column + 1] = [(owners[column:] or [""])[0] or owners[column - 1]]
    return CaptureHeader(
        len(above), _joined([owners, header]), [""] * len(header), next(filter(None, rates), None), 1
    )


def _motive(above: Sequence[list[str]], header: list[str]) -> CaptureHeader:
    by_label = {
        row[1].casefold(): ["", "", *row[2:]] for row in above if len(row) > 2 and not row[0] and any(row)
    }
    details = [cell.casefold() for row in above for cell in row]
    length = _LENGTHS.get(dict(itertools.pairwise(details)).get("length units", ""), "")
    parts = [*by_label.get("", []), *[""] * len(header)][: len(header)]
    if all(is_number(cell) or not cell for cell in parts):
        parts = [""] * len(header)
    units = [length * (part.casefold() == "position") for part in parts]
    return CaptureHeader(len(above), _joined([by_label.get("name", []), parts, header]), units, None, 0)


def _joined(rows: Sequence[list[str]]) -> list[str]:
    columns = itertools.islice(itertools.zip_longest(*rows, fillvalue=""), len(rows[-1]))
    return [".".join(filter(None, cells)) if cells[-1] else "" for cells in columns]
