"""The lines of a capture, which may hold anything between those that count."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from itertools import islice
from pathlib import Path

from sm_filters_ros.core.text import open_text

GARBLED = "cut or garbled lines"
_LONGEST = 2**20  # characters. A longer line comes in parts.
_SAMPLE_LINES = 200


def numbered_lines(path: Path, encoding: str | None) -> Generator[tuple[int, str], None, None]:
    """Without blank lines and padding."""
    with open_text(path, encoding, lenient=True) as stream:
        for number, line in enumerate(iter(partial(stream.readline, _LONGEST), ""), 1):
            if text := line.strip(" \t\n\0\x1a\ufeff\xa0"):
                yield number, text


def first_lines(path: Path, encoding: str | None) -> list[str]:
    return [line for _, line in islice(numbered_lines(path, encoding), _SAMPLE_LINES)]
