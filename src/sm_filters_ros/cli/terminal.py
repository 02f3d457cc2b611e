"""Results go to stdout, and all else to stderr. Users' text is never read as markup."""

from __future__ import annotations

import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.core.timing import FOREVER

_QUIET_SEC = 5.0  # between plain lines of progress
_AGAIN_SEC = 1.0  # Python drops an error that arises in a finalizer, so a time limit keeps ringing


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
    latest: deque[str] = deque(maxlen=1)
    began, is_done = time.monotonic(), threading.Event()

    def keep_speaking() -> None:
        while not is_done.wait(_QUIET_SEC):
            for text in list(latest):
                print(f"{text} ({time.monotonic() - began:.0f} s so far)", file=sys.stderr)

    speaker = threading.Thread(target=keep_speaking, daemon=True)
    speaker.start()
    try:
        yield latest.append
    finally:
        is_done.set()
        speaker.join()


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not 0 < seconds <= FOREVER:
        raise InputError(f"--time-limit is {seconds:g}. Give a positive number of seconds.")


@contextmanager
def time_limit(seconds: float | None, problem: str) -> Iterator[None]:
    """Stop the block with an error that begins with the `problem`."""
    if seconds is None:
        yield
        return
    check_time_limit(seconds)

    def stop(*_: object) -> None:
        raise RunError(
            f"{problem} within the time limit of {seconds:g} s. Allow more, make the problem smaller, or use "
            "method: kalman, which needs no solver."
        )

    before = signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds, _AGAIN_SEC)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
