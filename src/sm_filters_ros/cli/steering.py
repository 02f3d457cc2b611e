"""`smf demo steering`."""

import json
import os
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import typer

from sm_filters_ros.cli import terminal
from sm_filters_ros.nodes.car_processes import DURATION_SEC, TABLE, car_processes
from sm_filters_ros.nodes.supervisor import free_domain, local_discovery, supervise
from sm_filters_ros.report.steering import report_steering


def run(duration: float | None, output: Path, as_json: bool) -> None:
    """Close the car's loop over ROS 2. Ctrl-C ends the drive, and reports what there is of it."""
    say, table = partial(typer.echo, err=True), output / TABLE
    processes, environment = car_processes(output, duration or DURATION_SEC), local_discovery()
    before = table.stat().st_mtime_ns if table.exists() else None
    with ExitStack() as stack:
        domain = os.environ.get("ROS_DOMAIN_ID") or stack.enter_context(free_domain())
        say(f"Starting {len(processes)} processes in {processes[0].namespace}, with ROS_DOMAIN_ID={domain}")
        supervise(processes, {**environment, "ROS_DOMAIN_ID": domain}, say, say)
    if not table.exists() or table.stat().st_mtime_ns == before:
        raise KeyboardInterrupt
    result = report_steering(table)
    if as_json:
        typer.echo(json.dumps(result))
        return
    offset, noise = (terminal.figure(result[key]) for key in ("rms_offset", "rms_noise"))
    typer.echo(f"RMS offset in the second half of {result['seconds']:g} s: {offset} m. RMS noise: {noise} m.")
    typer.echo(f"Wrote {table} and {result['plot']}")
