"""`smf report`, which is also how every run ends."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from sm_filters_ros.cli import options, terminal
from sm_filters_ros.core.errors import RunError


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")],
    truth: options.Truth = None,
    truth_topic: options.TruthTopic = "",
    truth_columns: options.TruthColumns = "",
    truth_where: options.TruthWhere = "",
    truth_unit: options.TruthUnit = "",
    truth_offset: options.TruthOffset = 0.0,
    time_unit: options.TimeUnit = None,
    frame_rate: options.FrameRate = None,
    as_json: options.AsJson = False,
) -> None:
    """Score a finished run, and write its plot and report.html again.

    Example: smf report out
    """
    from sm_filters_ros.core.files import spare_inputs
    from sm_filters_ros.recordings.log import LogOptions
    from sm_filters_ros.recordings.runs.files import FACTS, PLOT, REPORT, TRUTH, check_report
    from sm_filters_ros.recordings.runs.folder import RunFolder
    from sm_filters_ros.recordings.truth.file import TruthOptions, copy_truth

    spare_inputs([folder / name for name in (TRUTH, FACTS, PLOT, REPORT)], [truth])
    check_report(folder)
    RunFolder.open(folder)
    if truth:
        described = TruthOptions(truth_topic, truth_columns, truth_where, truth_unit, truth_offset)
        reading = LogOptions(time_unit=time_unit, frame_rate=frame_rate)
        copy_truth(truth, folder, described, reading)
    conclude(folder, False, as_json, fails=False)


def conclude(
    folder: Path,
    no_report: bool,
    as_json: bool,
    more: Mapping[str, Any] | None = None,
    more_text: str = "",
    fails: bool = True,
) -> None:
    """Print each node's error and how the run went, and write the report. A run that failed exits with 1."""
    from sm_filters_ros.report.conclusion import conclusion_of

    ending = conclusion_of(folder, not no_report)
    for warning in ending.noted:
        terminal.warn(warning)
    failure = ending.failure if fails else ""
    remarks = [*ending.remarks, *filter(None, [ending.failure * (not fails)])]
    if as_json:
        summary = {"output": str(folder), **ending.score, "warnings": [*ending.noted, *remarks]}
        typer.echo(json.dumps({**summary, **(more or {}), **({"error": failure} if failure else {})}))
    else:
        *others, last = map(str, ending.written)
        typer.echo(f"{ending.table}\nWrote {', '.join(others)}{' and ' * bool(others)}{last}")
        typer.echo(more_text, nl=False)
    for remark in remarks:
        terminal.warn(remark)
    if failure:
        typer.echo(f"error: {failure}", err=True)
        raise typer.Exit(RunError.exit_code)
