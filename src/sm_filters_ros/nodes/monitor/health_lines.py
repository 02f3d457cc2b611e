"""The network's health, as a line of JSON on stdout, for `smf` to show."""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Mapping

from sm_filters_ros.network.fleet_watch import health_of
from sm_filters_ros.network.watch import NetworkWatch


def print_health(watches: Mapping[str, NetworkWatch], with_past: bool = False) -> None:
    try:
        print(json.dumps(health_of(watches, time.monotonic(), with_past)), flush=True)
    except OSError:  # whoever watched has gone, which must not cost a recording
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
