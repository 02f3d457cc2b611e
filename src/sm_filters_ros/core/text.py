"""The one place where the bytes of a user's file become text."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from sm_filters_ros.core.errors import InputError

_SAMPLE_BYTES = 4096
_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_LEGACY = "sm_filters_ros.cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Read what is not UTF-8 as Windows-1252. Numbers are ASCII in every code page."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(_LEGACY, _as_cp1252)


def _wide_encoding(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, told by where the zero bytes of ASCII characters fall."""
    zeros = tuple(sample[lane::4].count(0) > len(sample) / 8 for lane in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(zeros)


def _decoded(path: Path, raw: io.BufferedReader, asked: str | None, lenient: bool) -> TextIO:
    sample = raw.peek(_SAMPLE_BYTES)[:_SAMPLE_BYTES]
    marked = next((name for mark, name in _MARKS if sample.startswith(mark)), None)
    known = marked or asked or _wide_encoding(sample)
    errors = _LEGACY if not known else "replace" if lenient else "strict"
    try:
        text = io.TextIOWrapper(raw, known or "utf-8", errors)
    except (LookupError, ValueError):
        raise InputError(f'--encoding "{asked}" is not known. Try utf-8, cp1252 or shift_jis.') from None
    if not lenient and _CONTROL.search(sample.decode(text.encoding, "ignore")):
        raise InputError(
            f"{path} is not a text file. If it is a spreadsheet or an archive, export or unpack it first."
        )
    return text


@contextmanager
def open_text(path: Path | str, encoding: str | None = None, lenient: bool = False) -> Iterator[TextIO]:
    """Open a file to stream it. Every kind of line end reads as a newline; a BOM outranks `encoding`.

    `lenient` is for what came over a serial line, where bytes that are no text lie among the lines.
    """
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    try:
        raw = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path and rights.") from None
    with raw:
        try:
            yield _decoded(path, raw, encoding, lenient)
        except UnicodeError as error:
            name = getattr(error, "encoding", encoding)
            raise InputError(
                f"{path} is not valid {name} text. Save it as UTF-8, or name its encoding with --encoding."
            ) from None


def read_text(path: Path | str, encoding: str | None = None, *, max_bytes: int) -> str:
    """The whole of a small file, which is refused if it is larger than `max_bytes`."""
    with open_text(path, encoding) as stream:
        text = stream.read(max_bytes + 1)  # bounded even for a pipe, which reports no size
        if max(len(text), Path(path).stat().st_size) > max_bytes:
            raise InputError(f"{path} is over the limit of {max_bytes:,} bytes. Is it the right file?")
    return text
