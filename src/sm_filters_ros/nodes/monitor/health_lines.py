"""The network's health, as a line of JSON on stdout, for `smf` to show."""

from __future__ import annotations

import json
import os
import sys
import time
from dataclasses import asdict

from sm_filters_ros.network.watch import NetworkWatch


def print_health(watch: NetworkWatch, with_past: bool = False) -> None:
    nodes = watch.health(time.monotonic())
    line = {"nodes": {name: asdict(each) for name, each in nodes.items()}}
    try:
        print(json.dumps({**line, "problems": watch.problems(nodes, with_past)}), flush=True)
    except OSError:  # whoever watched has gone, which must not cost a recording
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
