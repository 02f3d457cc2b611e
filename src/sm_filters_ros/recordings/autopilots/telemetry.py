"""A ground station's telemetry log: MAVLink frames, each after the Unix time at which it came."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sm_filters_ros.recordings.autopilots.framing import LATEST_US, ends_or_goes_on, records
from sm_filters_ros.recordings.log import LogOptions, Skipped
from sm_filters_ros.recordings.messages.log import MessageLog
from sm_filters_ros.recordings.messages.message import Message, UndecodableError
from sm_filters_ros.sources.field_path import Record
from sm_filters_ros.sources.navigation_messages import MAVLINK

_STAMP = 8  # bytes of microseconds, with the highest first
_VERSION_1, _VERSION_2 = b"\xfe", b"\xfd"


class TelemetryLog(MessageLog):
    """Each type of message is a topic. The field `system_id` tells vehicles apart."""

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        self._link = mavlink.MAVLink(None)
        self._count()
        self._refuse_if_empty("a MAVLink telemetry log")

    def _messages(self, skipped: Skipped) -> Iterator[Message]:
        for record in records(self._path, _measure, skipped):
            stamp, frame = int.from_bytes(record[:_STAMP], "big"), record[_STAMP:]
            number = frame[5] if frame.startswith(_VERSION_1) else int.from_bytes(frame[7:10], "little")
            if number in mavlink.mavlink_map and stamp < LATEST_US:  # other dialects have more
                name = mavlink.mavlink_map[number].msgname
                yield Message(name, MAVLINK + name, stamp * 1000, partial(self._decode, frame))

    def _decode(self, frame: bytes) -> Record:
        try:
            message = self._link.decode(bytearray(frame))
        except mavlink.MAVError:
            raise UndecodableError("a message fails its checksum") from None
        fields = {name: message.format_attr(name) for name in message.get_fieldnames()}
        return Record(**fields | {"system_id": message.get_srcSystem()})


def _measure(buffer: bytes, at: int, _: bool) -> int:
    mark, size, flags = buffer[at + _STAMP : at + _STAMP + 3].ljust(3, b"\0")
    if buffer[at] or mark not in _VERSION_1 + _VERSION_2:
        return 0
    if mark in _VERSION_1:
        length = _STAMP + mavlink.HEADER_LEN_V1 + size + 2  # with the checksum
    else:
        signature = mavlink.MAVLINK_SIGNATURE_BLOCK_LEN * (flags & mavlink.MAVLINK_IFLAG_SIGNED)
        length = _STAMP + mavlink.HEADER_LEN_V2 + size + 2 + signature
    return int(length) if ends_or_goes_on(buffer, at + length, _STAMP, (_VERSION_1, _VERSION_2)) else 0
