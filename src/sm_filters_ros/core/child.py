"""Run compiled code that heeds no signal, in such a way that Ctrl-C still stops it at once."""

from __future__ import annotations

import os
import pickle
import signal
import threading
import warnings
from collections.abc import Callable
from typing import TypeVar

from sm_filters_ros.core.errors import RunError

T = TypeVar("T")


def in_child(job: Callable[[], T], name: str) -> T:
    """The job's result, or its error, from a forked copy of this process. The copy never outlives it."""
    (results, answers), (lifeline, held) = os.pipe(), os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of other threads, which the job does not use
        child = os.fork()
    if not child:
        try:
            os.close(held)
            threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
            with os.fdopen(answers, "wb") as stream:
                stream.write(pickle.dumps(_outcome(job)))
        finally:
            os._exit(0)
    try:
        os.close(answers)
        os.close(lifeline)
        with os.fdopen(results, "rb") as stream:
            answer = stream.read()
    finally:
        os.kill(child, signal.SIGKILL)
        os.close(held)
        os.waitpid(child, 0)
    if not answer:
        raise RunError(f"{name} was killed, perhaps for want of memory. Make the problem smaller.")
    result: T
    result, error = pickle.loads(answer)
    if error:
        raise error
    return result


def _outcome(job: Callable[[], T]) -> tuple[T | None, Exception | None]:
    try:
        return job(), None
    except Exception as error:
        return None, error


def _end_with_parent(lifeline: int) -> None:
    os.read(lifeline, 1)
    os._exit(0)
