"""A request to stop is heeded even where Python drops exceptions."""

import subprocess
import sys

import pytest

DROPPING = """
import signal, time
from sm_filters_ros.cli.terminal import time_limit
from sm_filters_ros.core.signals import interrupt_on_stop_signals

class Finalized:
    def __del__(self):
        {work}

interrupt_on_stop_signals()
try:
    with time_limit({limit}, "nothing"):
        Finalized()
        time.sleep(30)
except BaseException as error:
    print(type(error).__name__)
"""
IN_A_FINALIZER = [
    ("signal.raise_signal(signal.SIGTERM)", None, "KeyboardInterrupt"),
    ("time.sleep(30)", 0.1, "RunError"),
]


@pytest.mark.parametrize(("work", "limit", "raised"), IN_A_FINALIZER)
def test_a_signal_that_comes_in_a_finalizer_still_stops_the_work(work, limit, raised):
    script = DROPPING.format(work=work, limit=limit)
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == raised
