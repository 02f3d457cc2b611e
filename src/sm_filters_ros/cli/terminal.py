"""Results go to stdout, and all else to stderr. Users' text is never read as markup."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SEC = 5.0  # between plain lines of progress


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner in a terminal. When piped, a line every few seconds, and none for a short job."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("") as spinner:
            yield lambda text: spinner.update(Text(text))
        return
    spoke = time.monotonic()

    def say(text: str) -> None:
        nonlocal spoke
        if time.monotonic() - spoke > _QUIET_SEC:
            spoke = time.monotonic()
            print(text, file=sys.stderr)

    yield say
