"""`smf simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from sm_filters_ros.cli import options, terminal
from sm_filters_ros.cli.report import conclude


def simulate(
    scenario: options.ScenarioFile,
    output: options.OutputFolder = Path("out"),
    gains: options.Gains = None,
    duration: options.Duration = None,
    runs: Annotated[
        int, typer.Option(min=1, max=100_000, help="Runs of a Monte Carlo. The files hold the first.")
    ] = 1,
    seed: options.Seed = 0,
    loss: options.Loss = None,
    delay: options.Delay = None,
    fail: options.Fail = None,
    record: options.Record = False,
    tum: options.Tum = False,
    covariance: options.Covariance = False,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
    method: options.Method = None,
    assignments: options.Assignments = None,
) -> None:
    """Run the plant and the network in one process, with no ROS.

    Example: smf simulate config/drone.yaml --loss 0.3 --duration 10 -o out
    """
    from sm_filters_ros.cli.preparation import faults_from, prepare
    from sm_filters_ros.core.timing import check_duration
    from sm_filters_ros.recordings.runs.writer import write_runs
    from sm_filters_ros.simulation.runs import run_plant

    check_duration(duration)
    loaded, deployment = prepare(
        scenario,
        gains,
        output,
        report=not no_report,
        record=record,
        tum=tum,
        covariance=covariance,
        method=method,
        assignments=assignments,
    )
    faults = faults_from(deployment, loaded.simulation.faults, loss, delay, fail)
    duration = duration or loaded.simulation.duration
    with (
        terminal.progress() as progress,
        write_runs(
            output, deployment, deployment.hears, {"command": "simulate"}, tum, record, faults, covariance
        ) as writers,
    ):
        run_plant(
            deployment,
            writers,
            faults,
            duration,
            seed,
            runs,
            lambda done: progress(f"Simulated {done:.0f} of {duration:g} s"),
        )
    conclude(output, no_report, as_json)
