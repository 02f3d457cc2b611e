"""`smf demo steering`."""

import json
from pathlib import Path

import typer

from sm_filters_ros.cli import terminal
from sm_filters_ros.cli.processes import run_processes
from sm_filters_ros.report.scoring.score_table import figure
from sm_filters_ros.steered_car.plot import report_steering
from sm_filters_ros.steered_car.processes import DURATION_SEC, TABLE, car_processes


def run(duration: float | None, output: Path, as_json: bool) -> None:
    """Close the car's loop over ROS 2. Ctrl-C ends the drive, and reports what there is of it."""
    table = output / TABLE
    run_processes(car_processes(output, duration or DURATION_SEC), table, local=True, own_domain=True)
    result = report_steering(table, terminal.warn)
    if as_json:
        typer.echo(json.dumps(result))
        return
    offset, noise = (figure(result[key]) for key in ("rms_offset", "rms_noise"))
    typer.echo(f"RMS offset in the second half of {result['seconds']:g} s: {offset} m. RMS noise: {noise} m.")
    typer.echo(f"Wrote {table}" + (f" and {result['plot']}" if result["plot"] else ""))
