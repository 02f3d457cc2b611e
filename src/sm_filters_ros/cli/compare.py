"""`smf compare`."""

from pathlib import Path
from typing import Annotated

import typer

from sm_filters_ros.cli import options


def compare(
    scenario: options.ScenarioFile,
    logs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[LOG]...", help="Recordings. By default the plant is simulated."),
    ] = None,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", help="The folder to write compare.csv to, or a file that ends in .csv."
        ),
    ] = Path("out"),
    method: Annotated[
        list[str] | None, typer.Option(help="Only this method. May be repeated.", show_default=False)
    ] = None,
    assignments: options.Assignments = None,
    runs: Annotated[
        int, typer.Option(min=1, max=10_000, help="Simulated runs. Several give the spread.")
    ] = 1,
    duration: options.Duration = None,
    seed: options.Seed = 0,
    loss: options.Loss = None,
    delay: options.Delay = None,
    fail: options.Fail = None,
    time_limit: options.TimeLimit = None,
    truth: options.Truth = None,
    truth_topic: options.TruthTopic = "",
    truth_columns: options.TruthColumns = "",
    truth_where: options.TruthWhere = "",
    truth_unit: options.TruthUnit = "",
    truth_offset: options.TruthOffset = 0.0,
    as_json: options.AsJson = False,
    time_column: options.TimeColumn = None,
    time_unit: options.TimeUnit = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    date_order: options.DateOrder = None,
    frame_rate: options.FrameRate = None,
) -> None:
    """Run each method that takes the scenario on the same readings, beside a central filter.

    Example: smf compare config/van_der_pol.yaml --runs 20
    """
    from sm_filters_ros.cli.comparing import Comparison
    from sm_filters_ros.cli.preparation import faults_from
    from sm_filters_ros.core.errors import InputError
    from sm_filters_ros.core.files import spare_inputs
    from sm_filters_ros.core.ownership import check_ours, is_comparison
    from sm_filters_ros.core.timing import check_duration
    from sm_filters_ros.recordings.log import LogOptions
    from sm_filters_ros.recordings.truth.file import TruthOptions
    from sm_filters_ros.scenario.faults import Faults

    check_duration(duration)
    if logs and (runs > 1 or duration):
        raise InputError("--runs and --duration are for a simulated plant. Leave them out with a log.")
    if truth and not logs:
        raise InputError("--truth is for a log. Name one, or leave it out.")
    table = output if output.suffix.lower() == ".csv" else output / "compare.csv"
    spare_inputs([output, table], [scenario, truth, *(logs or ())])
    check_ours([table], is_comparison, "a comparison")
    comparison = Comparison(scenario, logs or [], assignments)
    comparison.design(method, time_limit)
    settings = comparison.scenario.simulation
    faults = faults_from(comparison.first, Faults() if logs else settings.faults, loss, delay, fail)
    if logs:
        reading = LogOptions(time_column, time_unit, encoding, decimal, delimiter, date_order, frame_rate)
        described = TruthOptions(truth_topic, truth_columns, truth_where, truth_unit, truth_offset)
        comparison.replay(faults, seed, reading, truth, described)
    else:
        comparison.simulate(faults, seed, duration or settings.duration, runs)
    typer.echo(comparison.conclude(table, as_json))
