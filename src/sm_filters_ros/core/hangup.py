"""A closed terminal: SIGHUP comes, perhaps twice, and nothing can be printed any more."""

from __future__ import annotations

import io
import signal
import sys
from collections.abc import Callable
from typing import Any


def stop_signals() -> list[signal.Signals]:
    """The signals that ask a process to stop. Under nohup, SIGHUP is not one."""
    return [signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if _heeds_hangup() else [])]


def on_hangup(stop: Callable[[], object]) -> None:
    """Call `stop` on the first SIGHUP only: the shell sends one, and the kernel may send another."""

    def handle(*_: object) -> None:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        stop()

    if _heeds_hangup():
        signal.signal(signal.SIGHUP, handle)


def _heeds_hangup() -> bool:
    return hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN


def outlive_reader(*names: str) -> None:
    """From now on, what cannot be written to these streams of `sys` is dropped, and stops no work."""
    for name in names:
        if stream := getattr(sys, name):
            file = io.BufferedWriter(_Unread(stream.fileno(), "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(file, stream.encoding, stream.errors, line_buffering=True))


class _Unread(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)
