"""Being asked to stop. With a closed terminal SIGHUP comes, perhaps twice, and nothing can be printed."""

from __future__ import annotations

import io
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

_REPEAT_SEC = 0.05


def stop_signals() -> list[signal.Signals]:
    """The signals that ask a process to stop. Under nohup, SIGHUP is not one."""
    return [signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if _heeds_hangup() else [])]


def interrupt_on_stop_signals() -> None:
    """Each raises KeyboardInterrupt, so that partial outputs are cleared away.

    Python drops an exception that arises in a finalizer or in a hook of `fork`. Such a signal is sent again.
    """
    report, main_thread = sys.unraisablehook, threading.get_ident()

    def repeat(dropped: sys.UnraisableHookArgs) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            threading.Timer(_REPEAT_SEC, signal.pthread_kill, (main_thread, signal.SIGTERM)).start()
        else:
            report(dropped)

    sys.unraisablehook = repeat
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    on_hangup(lambda: signal.raise_signal(signal.SIGTERM))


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
