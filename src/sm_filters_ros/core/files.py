"""Outputs that appear whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sm_filters_ros.core.errors import InputError


@contextmanager
def _scratch(parent: Path, target: Path) -> Iterator[Path]:
    try:
        parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=".partial-", dir=parent))
    except OSError as error:
        raise InputError(f"{target}: cannot write there ({error.strerror}). Choose another path.") from None
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def written_ns(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


@contextmanager
def whole_file(target: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces `target` if the block succeeds."""
    if target.is_dir():
        raise InputError(f"{target} is a folder. Give the name of a file.")
    with _scratch(target.parent, target) as folder:
        yield folder / target.name
        os.replace(folder / target.name, target)


@contextmanager
def whole_folder(target: Path, outdated: Callable[[], Iterable[Path]] = list) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `target` if the block succeeds.

    The files that `outdated` names then are removed. Anything else in `target` is the user's, and stays.
    """
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Give the name of a folder.")
    with _scratch(target if target.exists() else target.parent, target) as folder:
        yield folder
        for path in outdated():
            path.unlink(missing_ok=True)
        target.mkdir(exist_ok=True)
        for path in sorted(folder.rglob("*")):
            destination = target / path.relative_to(folder)
            if path.is_dir():
                destination.mkdir(exist_ok=True)
            else:
                os.replace(path, destination)
