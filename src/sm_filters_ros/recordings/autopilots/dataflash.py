"""ArduPilot's DataFlash log, binary or as text.

pymavlink decodes the records. Its own reader is not used, since it keeps an index of the whole file.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from pymavlink.DFReader import FORMAT_TO_STRUCT, DFFormat, DFMessage

from sm_filters_ros.core.ownership import head
from sm_filters_ros.recordings.autopilots.framing import LATEST_US, ends_or_goes_on, records
from sm_filters_ros.recordings.lines.text import GARBLED, numbered_lines
from sm_filters_ros.recordings.log import LogOptions, Skipped
from sm_filters_ros.recordings.messages.log import MessageLog
from sm_filters_ros.recordings.messages.message import Message
from sm_filters_ros.sources.field_path import Record
from sm_filters_ros.sources.navigation_messages import DATAFLASH

_MARK, _FMT = b"\xa3\x95", 0x80  # how each record starts, and the kind of those that define the others
_DEFINITION = struct.Struct("<3xBB4s16s64s")
_INSTANCE_COLUMNS = ("I", "C", "IMU", "Inst", "Instance")
_TEXTS = "nNZMa"  # of the letters of a format
_Row = tuple[str, Sequence[str], Sequence[Any], Callable[[], Record]]  # a name, columns and their values


class DataFlashLog(MessageLog):
    """A sensor's further instances are named like GPS_1. Times count from the autopilot's start."""

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        self._is_text = _MARK not in head(path)
        self._count()
        self._refuse_if_empty("an ArduPilot flight log")

    def _messages(self, skipped: Skipped) -> Iterator[Message]:
        for name, columns, values, decode in (self._lines if self._is_text else self._records)(skipped):
            if columns[0] == "TimeUS" and isinstance(values[0], int) and 0 <= values[0] < LATEST_US:
                instance = values[1] if len(columns) > 1 and columns[1] in _INSTANCE_COLUMNS else 0
                topic = f"{name}_{instance}" if instance and isinstance(instance, int) else name
                yield Message(topic, DATAFLASH + name, values[0] * 1000, decode)

    def _records(self, skipped: Skipped) -> Iterator[_Row]:
        formats: dict[int, DFFormat] = {}

        def measure(buffer: bytes, at: int, _: bool) -> int:
            if not buffer.startswith(_MARK, at) or at + 2 == len(buffer):
                return 0
            if buffer[at + 2] == _FMT:
                return _DEFINITION.size
            length = formats[buffer[at + 2]].len if buffer[at + 2] in formats else 0
            return length if ends_or_goes_on(buffer, at + length, 0, (_MARK,)) else 0

        for record in records(self._path, measure, skipped):
            if record[2] != _FMT:
                form = formats[record[2]]
                values = struct.unpack_from(form.msg_struct, record, 3)
                yield form.name, form.columns, values, partial(_record, form, values)
                continue
            kind, length, *texts = _DEFINITION.unpack(record)
            name, letters, columns = (each.partition(b"\0")[0].decode("latin-1") for each in texts)
            if _is_sound(letters, columns.split(",")):
                form = DFFormat(kind, name, length, letters, columns)
                formats |= {kind: form} if 3 + struct.calcsize(form.msg_struct) == length else {}

    def _lines(self, skipped: Skipped) -> Iterator[_Row]:
        """As Mission Planner writes them, with the values in their final units."""
        formats: dict[str, tuple[str, list[str]]] = {}
        for number, line in numbered_lines(self._path, self._encoding):
            name, *cells = (cell.strip() for cell in line.split(","))
            if name == "FMT" and len(cells) > 4 and _is_sound(cells[3], cells[4:]):
                formats[cells[2]] = cells[3], cells[4:]
                continue
            try:
                letters, columns = formats[name]
                cells = (
                    cells[: len(letters)] if set(letters) & set(_TEXTS) else cells
                )  # a text may hold commas
                values = [_value(letter, cell) for letter, cell in zip(letters, cells, strict=True)]
            except (KeyError, ValueError):
                skipped.add(GARBLED, f"on line {number}")
            else:
                yield name, columns, values, partial(Record, **dict(zip(columns, values, strict=True)))


def _is_sound(letters: str, columns: Sequence[str]) -> bool:
    return len(letters) == len(columns) and all(letter in FORMAT_TO_STRUCT for letter in letters)


def _value(letter: str, cell: str) -> str | float:
    return cell if letter in _TEXTS else int(cell) if cell.isdecimal() and len(cell) < 21 else float(cell)


def _record(form: DFFormat, values: Sequence[Any]) -> Record:
    message = DFMessage(form, list(values), True, None)
    return Record(**{name: message.__getattr__(name) for name in form.columns})
