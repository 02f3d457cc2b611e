"""Outputs that appear whole or not at all, and never in the place of an input."""

from __future__ import annotations

import errno
import fcntl
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sm_filters_ros.core.errors import InputError

_SCRATCH = re.compile(r"\.partial-[a-z0-9_]{8}")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def spare_inputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is an input, or lies inside one, by any name or link. Nothing overrides this."""
    # The metadata of a bag stands for its folder, and a folder's files may be links to elsewhere.
    paths = [path.parent if path.name == "metadata.yaml" else path for path in inputs if path]
    for path in (path for path in paths if any(map(_SCRATCH.fullmatch, path.absolute().parts))):
        raise InputError(f"{path} is what a killed run left, and would be cleared away. Move it first.")
    paths += [
        each
        for path in paths
        if path.is_dir()
        for each in path.glob("*")
        if each.is_symlink() or each.is_file()
    ]
    sources = {identity: path for path in paths if (identity := _identity(path))}
    for output in filter(None, outputs):
        if source := sources.get(_identity(output)):
            raise InputError(
                f"{output} would replace the input {source}. Choose another path for the output."
            )
        for folder in (
            *Path(os.path.realpath(output)).parents,
            *Path(os.path.realpath(output.parent), "_").parents,
        ):
            if source := sources.get(_identity(folder)):
                raise InputError(
                    f"{output} is inside the input {source}. Choose another path for the output."
                )


def _identity(path: Path) -> tuple[int, ...]:
    """Empty if nothing is there."""
    try:
        found = Path(os.path.realpath(path)).stat()
    except OSError:
        return ()
    return found.st_dev, found.st_ino


@contextmanager
def _scratch(parent: Path, target: Path, becomes: Path) -> Iterator[Path]:
    """A folder in `parent`, whose files will go to `becomes`. It is locked while this process lives."""
    with ExitStack() as stack:
        try:
            parent.mkdir(parents=True, exist_ok=True)
            is_nested = any(map(_SCRATCH.fullmatch, parent.parts))
            for place in () if is_nested else {parent, target.parent}:
                _clear_leftovers(place)
            folder = Path(tempfile.mkdtemp(prefix=".partial-", dir=parent))
            while not (is_nested or _locked(folder, stack, is_own=True)):  # it was taken for a leftover
                folder = Path(tempfile.mkdtemp(prefix=".partial-", dir=parent))
        except OSError as error:
            raise InputError(
                f"{target}: cannot write there ({error.strerror}). Choose another path."
            ) from None
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        try:
            yield folder
        except OSError as error:  # it should name the path that the user knows
            if isinstance(error.filename, (str, Path)) and Path(error.filename).is_relative_to(folder):
                error.filename = str(becomes / Path(error.filename).relative_to(folder))
            elif error.errno in _NO_ROOM and not error.filename:
                error.filename = str(target)
            raise


def _locked(folder: Path, stack: ExitStack, is_own: bool) -> bool:
    """False if it is gone, or another process holds it."""
    try:
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
        stack.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (FileNotFoundError, BlockingIOError):
        return False
    except OSError:  # a file system with no locks, where nothing can be known for a leftover
        return is_own
    return folder.exists()


def _clear_leftovers(parent: Path) -> None:
    """Those of a process that was killed."""
    for folder in parent.glob(".partial-*"):
        with suppress(OSError), ExitStack() as stack:
            if _SCRATCH.fullmatch(folder.name) and _locked(folder, stack, is_own=False):
                shutil.rmtree(folder)


def written_ns(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


@contextmanager
def whole_file(target: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces `target` if the block succeeds."""
    if target.is_dir():
        raise InputError(f"{target} is a folder. Give the name of a file.")
    with _scratch(target.parent, target, target.parent) as folder:
        yield folder / target.name
        os.replace(folder / target.name, target)


@contextmanager
def whole_folder(target: Path, outdated: Callable[[], Iterable[Path]] = list) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `target` if the block succeeds.

    The files that `outdated` names then are removed. Anything else in `target` is the user's, and stays.
    """
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Give the name of a folder.")
    with _scratch(target if target.exists() else target.parent, target, target) as folder:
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
