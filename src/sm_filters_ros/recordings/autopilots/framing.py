"""Cuts a binary log into its records, and finds the next one after damage."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

from sm_filters_ros.recordings.log import Skipped

LATEST_US = 2**63 // 1000  # of the times that fit our nanoseconds
_AHEAD = 2**17  # bytes: more than any two records

# The length of the record that starts at a place in a buffer, or 0. It is told if it follows damage.
Measure = Callable[[bytes, int, bool], int]


def records(path: Path, measure: Measure, skipped: Skipped, start: int = 0) -> Iterator[bytes]:
    with path.open("rb") as stream:
        stream.seek(start)
        buffer, at, has_more = b"", 0, True
        lost = counted = False
        while True:
            if has_more and len(buffer) - at < _AHEAD:
                more = stream.read(_AHEAD)
                buffer, start, at, has_more = buffer[at:] + more, start + at, 0, bool(more)
                continue
            if at == len(buffer):
                return
            length = measure(buffer, at, lost)
            if 0 < length <= len(buffer) - at:
                yield buffer[at : at + length]
                at, lost, counted = at + length, False, False
                continue
            if not counted and buffer[at] not in (0x00, 0xFF):  # those fill the rest of a block
                skipped.add("cut or damaged stretches", f"at byte {start + at}")
                counted = True
            at, lost = at + 1, True


def ends_or_goes_on(buffer: bytes, end: int, offset: int, marks: tuple[bytes, ...]) -> bool:
    """Whether another record has its mark `offset` bytes after this end. A record that was cut has none."""
    following = buffer[end + offset : end + offset + len(marks[0])]
    return any(mark.startswith(following) for mark in marks) or not following.strip(b"\x00\xff")
