"""The records of one storage file, front to back.

No index is used: the libraries' indexed readers refuse a file that was cut short, and keep an entry
for each message in memory.
"""

from __future__ import annotations

import bz2
import io
import shutil
import sqlite3
import struct
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import lz4.frame
import zstandard
from mcap import records as mcap
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from rosbags import rosbag1
from rosbags.rosbag1.reader import Header, RecordType

from sm_filters_ros.recordings.bags import files as bag_files
from sm_filters_ros.sources.source import full_type_name

_MCAP_RECORD = struct.Struct("<BQ")
_MCAP_MESSAGE = struct.Struct("<HIqq")
_MCAP_CHUNK = struct.Struct("<QQQII")
_LARGEST_RECORD = 2**31
_FAULTS = (
    *(OSError, EOFError, ValueError, KeyError, RuntimeError, struct.error),
    *(sqlite3.Error, zstandard.ZstdError, McapError, rosbag1.ReaderError),
)


@dataclass(frozen=True)
class Channel:
    """A topic, and what is needed to decode its messages."""

    topic: str
    type: str
    encoding: str  # "cdr" or "ros1"
    definition: str  # "" if the bag has none


Record = tuple[Channel, int, "bytes | None"]  # arrival in ns and payload; None announces the channel


class DamagedError(Exception):
    """The rest of a file cannot be read."""


def records(path: Path) -> Iterator[Record]:
    """All that can be read, followed by DamagedError if that is not the whole file."""
    start = bag_files.first_bytes(path)
    try:
        if start.startswith(bag_files.ZSTD_MAGIC):
            yield from _unpacked_records(path)
        elif start == bag_files.SQLITE_MAGIC:
            yield from _sqlite_records(path)
        else:
            with path.open("rb") as stream:
                if start.startswith(bag_files.MCAP_MAGIC):
                    stream.seek(len(bag_files.MCAP_MAGIC))
                    yield from _mcap_records(stream, {}, {}, top_level=True)
                elif start.startswith(bag_files.ROS1_MAGIC):
                    stream.seek(len(bag_files.ROS1_MAGIC))
                    yield from _ros1_records(stream, {})
                else:
                    raise DamagedError("it does not start like an MCAP, SQLite or ROS 1 bag")
    except _FAULTS as error:
        raise DamagedError(str(error) or "it ends early") from error


def _unpacked_records(path: Path) -> Iterator[Record]:
    with tempfile.TemporaryDirectory(prefix="smf-bag-") as folder:
        unpacked = Path(folder) / "storage"
        with path.open("rb") as source, unpacked.open("wb") as target:
            zstandard.ZstdDecompressor().copy_stream(source, target)
        yield from records(unpacked)


def decompress(data: bytes, method: str) -> bytes:
    """As much as there is: these decompressors, unlike the one-shot ones, accept a cut stream."""
    if method == "zstd":
        return zstandard.ZstdDecompressor().decompressobj().decompress(data)
    if method == "lz4":
        return bytes(lz4.frame.LZ4FrameDecompressor().decompress(data))
    if method == "bz2":
        return bz2.BZ2Decompressor().decompress(data)
    if method in ("", "none"):
        return data
    raise ValueError(f"unknown compression {method[:20]!r}")


def _body(stream: BinaryIO, length: int, may_be_cut: bool) -> bytes:
    body = stream.read(length) if length < _LARGEST_RECORD else b""
    if len(body) < length and not may_be_cut:
        raise EOFError
    return body


def _mcap_records(
    stream: BinaryIO, schemas: dict[int, mcap.Schema], channels: dict[int, Channel], top_level: bool = False
) -> Iterator[Record]:
    while len(head := stream.read(_MCAP_RECORD.size)) == _MCAP_RECORD.size:
        opcode, length = _MCAP_RECORD.unpack(head)
        body = _body(stream, length, may_be_cut=opcode == Opcode.CHUNK)
        if opcode == Opcode.MESSAGE:
            channel_id, _, arrival, _ = _MCAP_MESSAGE.unpack_from(body)
            yield channels[channel_id], arrival, body[_MCAP_MESSAGE.size :]
        elif opcode == Opcode.CHUNK and top_level:
            *_, checksum, name_length = _MCAP_CHUNK.unpack_from(body)
            name_end = _MCAP_CHUNK.size + name_length
            (size,) = struct.unpack_from("<Q", body, name_end)
            data = decompress(body[name_end + 8 :][:size], body[_MCAP_CHUNK.size : name_end].decode())
            if checksum and len(body) == length and zlib.crc32(data) != checksum:
                raise ValueError("a chunk fails its checksum")
            yield from _mcap_records(io.BytesIO(data), schemas, channels)
        elif opcode == Opcode.SCHEMA:
            schema = mcap.Schema.read(ReadDataStream(io.BytesIO(body)))
            schemas[schema.id] = schema
        elif opcode == Opcode.CHANNEL:
            found = mcap.Channel.read(ReadDataStream(io.BytesIO(body)))
            known = schemas.get(found.schema_id)
            name, definition = (known.name, known.data.decode(errors="replace")) if known else ("", "")
            channels[found.id] = Channel(
                found.topic, full_type_name(name), found.message_encoding, definition
            )
            yield channels[found.id], 0, None
        elif opcode == Opcode.FOOTER:
            return
    if top_level or head:
        raise EOFError


def _ros1_records(stream: BinaryIO, channels: dict[int, Channel]) -> Iterator[Record]:
    chunks_unlisted = 0  # a closed bag ends with an entry for each chunk
    while _records_follow(stream):
        header = Header.read(stream)
        operation = header.get_uint8("op")
        size = _body(stream, 4, may_be_cut=False)
        (length,) = struct.unpack("<I", size)
        body = _body(stream, length, may_be_cut=operation == RecordType.CHUNK)
        if operation == RecordType.MSGDATA:
            yield channels[header.get_uint32("conn")], header.get_time("time"), body
        elif operation == RecordType.CHUNK:
            chunks_unlisted += 1
            yield from _ros1_records(io.BytesIO(decompress(body, header.get_string("compression"))), channels)
        elif operation == RecordType.CHUNK_INFO:
            chunks_unlisted -= 1
        elif operation == RecordType.CONNECTION:
            details = Header.read(io.BytesIO(size + body))
            name, definition = details.get_string("type"), details.get_string("message_definition")
            channel = Channel(header.get_string("topic"), full_type_name(name), "ros1", definition)
            channels[header.get_uint32("conn")] = channel
            yield channel, 0, None
    if chunks_unlisted > 0:
        raise EOFError


def _records_follow(stream: BinaryIO) -> bool:
    """False at the end, and at padding: no record's length is four times the same byte."""
    start = stream.tell()
    head = stream.read(4)
    padded = len(set(head)) < 2 or not head.strip()
    while padded and (rest := stream.read(2**16)):
        padded = not rest.strip(head + b" \r\n")
    stream.seek(start)
    return not padded


def _sqlite_records(path: Path) -> Iterator[Record]:
    journal = path.with_name(path.name + "-wal")
    if not (journal.is_file() and journal.stat().st_size):
        yield from _database_records(f"{path.resolve().as_uri()}?immutable=1")
        return
    # A recorder that died left its last messages in the journal. Applying it writes, so use a copy.
    with tempfile.TemporaryDirectory(prefix="smf-bag-") as folder:
        for file in (path, journal):
            shutil.copyfile(file, Path(folder) / file.name)
        yield from _database_records((Path(folder) / path.name).as_uri())


def _database_records(uri: str) -> Iterator[Record]:
    with closing(sqlite3.connect(uri, uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # SQLite then opens a file that is too short
        definitions: dict[str, str] = {}
        with suppress(sqlite3.DatabaseError):  # bags from before Iron have no such table
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(query))
        channels = {}
        for key, topic, name, encoding in database.execute(
            "SELECT id, name, type, serialization_format FROM topics"
        ):
            channels[key] = Channel(str(topic), str(name), str(encoding), str(definitions.get(name) or ""))
            yield channels[key], 0, None
        for key, arrival, data in database.execute(
            "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
        ):
            if key not in channels or not isinstance(arrival, int) or not isinstance(data, bytes):
                raise EOFError
            yield channels[key], arrival, data
