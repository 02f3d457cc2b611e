"""PX4's ULog. pyulog holds a whole log in memory, so it is given one piece at a time."""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyulog

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.autopilots.framing import LATEST_US, records
from sm_filters_ros.recordings.log import LogOptions, Skipped
from sm_filters_ros.recordings.messages.log import MessageLog
from sm_filters_ros.recordings.messages.message import Message
from sm_filters_ros.sources.field_path import Record
from sm_filters_ros.sources.navigation_messages import PX4

_FILE_HEADER = 16  # bytes
_PIECE = 2**18  # bytes of data
_HEAD = struct.Struct("<HBH")  # of a record: its size, its kind, and for data its subscription
_DATA, _FORMAT, _SUBSCRIPTION, _FLAGS = b"DFAB"
_KINDS = b"DFABIMPQRLCSO"
# Topics that share another's definition, which the log does not say.
_SHARED_TYPES = (
    ("_groundtruth$", ""),
    ("^estimator_(?=local|global|odom|att)", "vehicle_"),
    ("_(visual|mocap)_odom", "_odom"),
)


class ULogLog(MessageLog):
    """A topic's further instances are named like sensor_gps_1. Times count from the autopilot's start."""

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        self._count()
        self._refuse_if_empty("a PX4 flight log")

    def _messages(self, skipped: Skipped) -> Iterator[Message]:
        for piece in _pieces(self._path, skipped):
            try:
                with redirect_stdout(io.StringIO()):  # it prints what it finds damaged
                    log = pyulog.ULog(io.BytesIO(piece))
            except Exception as error:  # of many kinds, for definitions that are damaged
                raise InputError(
                    f"{self._path}: its definitions cannot be read ({error}). Copy it again."
                ) from None
            if log.file_corruption:
                skipped.add(
                    "stretches that do not fit their definitions", f"near {log.last_timestamp / 1e6:.1f} s"
                )
            yield from _in_time_order([each for each in log.data_list if "timestamp" in each.data])


def _pieces(path: Path, skipped: Skipped) -> Iterator[bytes]:
    """Each is a log of its own: the header, the definitions and subscriptions so far, and some data."""
    sizes: dict[int, int] = {}  # of each subscription's data; 0 until some has come

    def measure(buffer: bytes, at: int, lost: bool) -> int:
        size, kind, subscription = _HEAD.unpack(buffer[at : at + _HEAD.size].ljust(_HEAD.size, b"\0"))
        if kind == _DATA:
            fits = sizes.get(subscription) == size or (sizes.get(subscription) == 0 and not lost)
        else:  # after damage, only data is recognised with any certainty
            fits = kind in _KINDS and not (lost and any(sizes.values()))
        return int(3 + size) if fits and size else 0

    with path.open("rb") as stream:
        definitions, subscriptions, data = bytearray(stream.read(_FILE_HEADER)), bytearray(), bytearray()
    for record in records(path, measure, skipped, _FILE_HEADER):
        if record[2] == _DATA:
            sizes[int.from_bytes(record[3:5], "little")] = len(record) - 3
            data += record
        elif record[2] == _SUBSCRIPTION:
            sizes[int.from_bytes(record[4:6], "little")] = 0
            subscriptions += record
        elif record[2] == _FORMAT:
            definitions += record
        elif record[2] == _FLAGS and len(definitions) == _FILE_HEADER:
            definitions += record[:19].ljust(len(record), b"\0")  # without its offsets into the whole file
        if len(data) >= _PIECE:
            yield bytes(definitions + subscriptions + data)
            data.clear()
    if data:
        yield bytes(definitions + subscriptions + data)


def _in_time_order(tables: list[Any]) -> Iterator[Message]:
    names = [f"{each.name}_{each.multi_id}" if each.multi_id else each.name for each in tables]
    types = [_type_of(each.name) for each in tables]
    rows = (
        (stamp, index, row)
        for index, table in enumerate(tables)
        for row, stamp in enumerate(table.data["timestamp"].tolist())
        if 0 <= stamp < LATEST_US
    )
    for stamp, index, row in sorted(rows):
        yield Message(
            names[index], types[index], int(stamp) * 1000, partial(_record, tables[index].data, row)
        )


def _type_of(topic: str) -> str:
    for pattern, replacement in _SHARED_TYPES:
        topic = re.sub(pattern, replacement, topic)
    return PX4 + "".join(word.capitalize() for word in topic.split("_"))


def _record(columns: dict[str, np.ndarray], row: int) -> Record:
    """pyulog names each number by its path, as in q[0] or esc[2].esc_rpm."""
    fields: dict[str, Any] = {}
    for path, column in columns.items():
        if "_padding" not in path:
            *above, last = re.findall(r"\w+", path) or [""]
            holder = fields
            for step in above:
                holder = holder.setdefault(step, {})
            holder[last] = column[row].item()
    return Record(**{name: _nested(value) for name, value in fields.items()})


def _nested(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    parts = {name: _nested(each) for name, each in value.items()}
    return list(parts.values()) if "0" in parts else Record(**parts)
