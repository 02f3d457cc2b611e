"""Tells the files that we wrote from the user's own files of the same name.

A file is known by how it begins, so this holds in a folder that was copied, or that an earlier release
wrote. A mark must therefore go on matching whatever a release has written.
"""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from sm_filters_ros.core.errors import InputError

SOFTWARE = "sm_filters_ros"  # what a picture says that it was made with
_HEAD_BYTES = 1 << 16  # a page's mark comes after its style sheet

IsOurs = Callable[[Path], bool]


def head(path: Path) -> bytes:
    """The start of a file. It is empty for a folder, a pipe, or what cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(_HEAD_BYTES)
    return b""


def _begins(mark: bytes) -> IsOurs:
    return lambda path: re.match(mark, head(path), re.DOTALL) is not None


def _picture(width: int, height: bytes, zlib_header: bytes) -> IsOurs:
    """Release 0.1.0 did not sign its pictures. They are known by their size and their encoding."""
    signed = rb".{21}tEXtSoftware\0" + SOFTWARE.encode()
    unsigned = re.escape(width.to_bytes(4, "big")) + height + rb"\x08\x02.{11}IDAT" + zlib_header
    return _begins(rb"\x89PNG.{8}IHDR(%b|%b)" % (signed, unsigned))


is_gain_file = _begins(rb"# Gains of \S+, written by `smf design`\..*\n +design: ")
is_plant_file = _begins(rb"# The simulated plant, written by `smf design`\.")
is_certificate = _begins(rb'\{\s*"format": \d+,\s*"method": "\w+",\s*"scenario": ')
is_policy = _begins(rb"<\?xml[^>]*>\s*<!-- Written by `smf policy`")
is_page = _begins(rb'<!DOCTYPE html>.*<p class="command">smf ')
is_run_page = _begins(rb'<!DOCTYPE html>.*<p class="command">smf (?!design<)')
is_calibration_page = _begins(rb'<!DOCTYPE html>.*<p class="command">smf calibrate<')
is_run_plot = _picture(1430, rb".{4}", rb"\x78\x5e")
is_car_plot = _picture(1200, rb"\0\0\x03\x58", rb"\x78\x9c")
is_derivative_table = _begins(rb"t,d0(,d\d+)*\r?\n")
is_comparison = _begins(rb"method,gamma,rmse,rmse_spread,")
is_car_table = _begins(rb"t,x,y,heading,steering,offset,measurement,control\r?\n")


def in_the_way(paths: Iterable[Path], is_ours: IsOurs) -> list[Path]:
    """Those of the paths that hold something of the user's, be it only a link that leads nowhere."""
    return [path for path in paths if os.path.lexists(path) and not is_ours(path)]


def check_ours(paths: Iterable[Path], is_ours: IsOurs, origin: str) -> None:
    """Refuse to write these paths if one holds a file of the user's. `origin` is what writes ours."""
    for path in in_the_way(paths, is_ours):
        raise InputError(
            f"{path} is not from {origin}, and would be replaced. Move it, or choose another folder."
        )


def check_replaceable(path: Path, is_ours: IsOurs, force: bool) -> None:
    if in_the_way([path], is_ours) and not force:
        raise InputError(
            f"{path} exists, and is not an earlier result. Choose another name, or replace it with --force."
        )


def set_aside(path: Path) -> Path:
    """Give a file a name that nothing has, and return that."""
    names = (path.with_name(f"{path.name}.kept{number or ''}") for number in itertools.count())
    return path.rename(next(name for name in names if not os.path.lexists(name)))
