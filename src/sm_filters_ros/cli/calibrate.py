"""`smf calibrate`."""

import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from sm_filters_ros.cli import options, terminal
from sm_filters_ros.core.errors import InputError


def calibrate(
    scenario: options.ScenarioFile,
    logs: options.Logs,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="NEW.yaml", help="The scenario to write.")
    ],
    survey: Annotated[bool, typer.Option("--survey", help="Also find the anchors' positions.")] = False,
    path: Annotated[Path | None, typer.Option(metavar="CSV", help="Also write the smoothed path.")] = None,
    truth: options.Truth = None,
    truth_topic: options.TruthTopic = "",
    truth_columns: options.TruthColumns = "",
    truth_where: options.TruthWhere = "",
    truth_unit: options.TruthUnit = "",
    truth_offset: options.TruthOffset = 0.0,
    every_value: Annotated[bool, typer.Option("--all", help="List every value, changed or not.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace files that are not from here.")] = False,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
    time_column: options.TimeColumn = None,
    time_unit: options.TimeUnit = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    date_order: options.DateOrder = None,
    frame_rate: options.FrameRate = None,
) -> None:
    """Write the scenario again, with each sensor's bias, scale, noise and rate as a drive shows them.

    Example: smf calibrate site.yaml drive.csv -o tuned.yaml
    """
    from sm_filters_ros.calibration import pipeline
    from sm_filters_ros.calibration.rewriting import MARK, marked
    from sm_filters_ros.core.files import spare_inputs, whole_file
    from sm_filters_ros.core.ownership import check_ours, check_replaceable, head, is_calibration_page
    from sm_filters_ros.recordings.log import LogOptions
    from sm_filters_ros.recordings.static_frames import frames_in
    from sm_filters_ros.recordings.truth.file import TruthOptions
    from sm_filters_ros.report.calibration import summary_of, summary_text, write_calibration_report
    from sm_filters_ros.scenario.file import load_scenario

    if output.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{output} is the scenario to write, so end it in .yaml.")
    page = output.with_suffix(".html")
    spare_inputs([output, path, None if no_report else page], [scenario, *logs, truth])
    if path and path.resolve() in (output.resolve(), *[page.resolve()] * (not no_report)):
        raise InputError(f"--path and the calibration would both write {path}. Choose another name.")
    is_earlier = MARK.encode() in head(output)
    check_replaceable(output, lambda _: is_earlier, force)
    if path:  # an earlier calibration's path may go with it
        loaded = load_scenario(scenario, frames_in(logs))
        heading = ",".join(["t", *loaded.plant.states, *["vehicle"] * bool(loaded.fleet)]).encode()
        check_replaceable(path, lambda each: is_earlier and head(each).splitlines()[:1] == [heading], force)
    check_ours([] if no_report else [page], is_calibration_page, "a calibration")
    reading = LogOptions(time_column, time_unit, encoding, decimal, delimiter, date_order, frame_rate)
    described = TruthOptions(truth_topic, truth_columns, truth_where, truth_unit, truth_offset)
    with terminal.progress() as progress:
        result = pipeline.calibrate(
            pipeline.Request(scenario, logs, reading, survey, truth, described), progress
        )

    with whole_file(output) as partial:
        partial.write_text(marked(result.text.text), encoding="utf-8")
    if path:
        result.write_path(path)
    reported = not no_report and write_calibration_report(page, result, terminal.warn)
    for warning in result.warnings:
        terminal.warn(warning)
    if as_json:
        typer.echo(json.dumps({"output": str(output), **summary_of(result)}))
        return
    typer.echo(summary_text(result, every_value))
    arguments = " ".join(
        shlex.quote(str(each)) for each in (output, *logs[: None if result.drives == 1 else 1])
    )
    typer.echo(f"Wrote {output}{f' and {page}' if reported else ''}. Try it: smf replay {arguments} -o out")
