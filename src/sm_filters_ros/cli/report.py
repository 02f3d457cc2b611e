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
    from sm_filters_ros.recordings.truth.file import TruthFile, TruthOptions

    spare_inputs([folder / name for name in (TRUTH, FACTS, PLOT, REPORT)], [truth])
    check_report(folder)
    if truth:
        described = TruthOptions(truth_topic, truth_columns, truth_where, truth_unit, truth_offset)
        reading = LogOptions(time_unit=time_unit, frame_rate=frame_rate)
        TruthFile(truth, RunFolder.open(folder).facts, described, reading).copy_to(folder)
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
    from sm_filters_ros.recordings.runs.files import FACTS
    from sm_filters_ros.report.scoring.score_table import add_facts, score_table
    from sm_filters_ros.report.scoring.verdict import verdict_of, warnings_of

    pages, lacks = list[Path](), list[str]()
    if no_report:
        from sm_filters_ros.report.scoring.score import score

        result = score(folder)
    else:
        from sm_filters_ros.report.page import report_run

        result, pages = report_run(folder, lacks.append)
    facts = json.loads((folder / FACTS).read_bytes())
    warnings = warnings_of(facts)
    for warning in warnings:
        terminal.warn(warning)
    if (
        facts.get("truth")
        and not facts.get("truth_warnings")
        and not result["worst_node"]
        and any(each["estimates"] for each in result["nodes"].values())
    ):
        terminal.warn("there is no score, since the truth has none of the estimates' times. Check its clock.")
    add_facts(result, facts)
    verdict = verdict_of(facts)
    failure = verdict.failure if fails else ""
    remarks = [*lacks, *verdict.warnings, *filter(None, [verdict.failure * (not fails)])]
    if as_json:
        summary = {"output": str(folder), **result, "warnings": [*warnings, *remarks]}
        typer.echo(json.dumps({**summary, **(more or {}), **({"error": failure} if failure else {})}))
    else:
        *others, last = map(str, [folder / "estimates", *pages])
        typer.echo(f"{score_table(result, facts)}\nWrote {', '.join(others)}{' and ' * bool(others)}{last}")
        typer.echo(more_text, nl=False)
    for remark in remarks:
        terminal.warn(remark)
    if failure:
        typer.echo(f"error: {failure}", err=True)
        raise typer.Exit(RunError.exit_code)
