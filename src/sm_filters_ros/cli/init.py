"""`smf init`."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sm_filters_ros.cli import options, terminal
from sm_filters_ros.core.errors import InputError, suggest

if TYPE_CHECKING:
    from sm_filters_ros.recordings.log import LogOptions
    from sm_filters_ros.scenario.site import Site


def init(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The YAML file to write.")] = Path(
        "scenario.yaml"
    ),
    more_logs: Annotated[
        list[Path] | None, typer.Argument(metavar="[LOG...]", help="Further logs, after --from.")
    ] = None,
    template: Annotated[
        str | None, typer.Option(help="The bundled scenario to start from. By default trolley.")
    ] = None,
    anchors: Annotated[
        Path | None, typer.Option(help="A CSV file of anchors: x, y and perhaps z and a name, in metres.")
    ] = None,
    logs: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="LOG",
            help="A drive among the anchors, or with GNSS: find its sources, and calibrate from it.",
        ),
    ] = None,
    radio_range: Annotated[
        float | None, typer.Option(help="Anchors this close, in metres, hear each other.")
    ] = None,
    tag_height: Annotated[
        float | None, typer.Option(help="The vehicle's tag stays at this z: track it in 2-D.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            help="Such as kalman. By default the template's, tracking for --anchors, or kalman with --from."
        ),
    ] = None,
    tag: Annotated[
        str | None, typer.Option(metavar="ID", help="Of several tags in the logs, track only this one.")
    ] = None,
    one_node: Annotated[
        bool, typer.Option("--one-node", help="Put every sensor on one node, which is then a central filter.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace SCENARIO if it exists.")] = False,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    time_column: options.TimeColumn = None,
    time_unit: options.TimeUnit = None,
    date_order: options.DateOrder = None,
    frame_rate: options.FrameRate = None,
) -> None:
    """Write a commented scenario, from a template or from your anchors and a drive.

    Example: smf init site.yaml --anchors anchors.csv --from drive.csv
    """
    from sm_filters_ros.core.bundled import config_folder, scenario_path
    from sm_filters_ros.core.files import spare_inputs, whole_file
    from sm_filters_ros.gains.methods import METHODS
    from sm_filters_ros.recordings.log import LogOptions
    from sm_filters_ros.recordings.tables.anchors import read_anchors
    from sm_filters_ros.scenario.editing import on_one_node
    from sm_filters_ros.scenario.file import load_scenario
    from sm_filters_ros.scenario.site import Site, with_method, with_schema

    if logs and scenario.suffix.lower() not in (".yaml", ".yml") and scenario.exists():
        scenario, logs = Path("scenario.yaml"), [*logs, scenario]
    if more_logs and not logs:
        raise InputError(f"{more_logs[0]} is one argument too many. Put --from before the logs.")
    logs, hint = [*(logs or ()), *(more_logs or ())], f"simulate {shlex.quote(str(scenario))}"
    if scenario.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(
            f"{scenario} is the file to write, so end it in .yaml. Name what to start from "
            "with --template or --anchors."
        )
    spare_inputs([scenario], [anchors, *logs])
    if scenario.exists() and not force:
        raise InputError(f"{scenario} exists. Choose another name, or replace it with --force.")
    method = method.lower() if method else "kalman" if one_node else method
    if one_node and method != "kalman":
        raise InputError("--one-node needs --method kalman. Leave out one of the two.")
    if tag is not None and not (anchors and logs):
        raise InputError("--tag picks a tag among the ranges of a log. Add --anchors CSV and --from LOG.")
    if method is not None and method not in METHODS:
        raise InputError(f'--method cannot be "{method}". {suggest(method, METHODS)}')
    if template and (anchors or logs):
        raise InputError(
            f"--template and {'--anchors' if anchors else '--from'} are two ways to start. Give one of them."
        )
    if anchors is None and (radio_range, tag_height) != (None, None):
        raise InputError("--radio-range and --tag-height describe a site. Add --anchors CSV.")
    reading, site = LogOptions(encoding=encoding, decimal=decimal, delimiter=delimiter), None
    if anchors:
        site = Site(
            read_anchors(anchors, reading, terminal.warn), radio_range, tag_height, terminal.warn, bool(logs)
        )
    if logs:
        reading = replace(
            reading,
            time_column=time_column,
            time_unit=time_unit,
            date_order=date_order,
            frame_rate=frame_rate,
        )
        text, drives = _from_logs(site, scenario.stem, logs, reading, method or "kalman", tag, one_node)
        hint = shlex.join(["replay", *map(str, (scenario, *logs[: None if drives == 1 else 1]))])
    elif site:
        text = site.scenario_text(scenario.stem, method or "tracking")
    else:
        text = scenario_path(template or "trolley").read_text(encoding="utf-8")
        text = with_method(text, method) if method else text

    with whole_file(scenario) as partial:
        partial.write_text(with_schema(text, config_folder()), encoding="utf-8")
        try:
            if one_node and not logs:
                partial.write_text(on_one_node(partial), encoding="utf-8")
            if method:
                load_scenario(partial)
        except InputError as error:
            cause = str(error).removeprefix(str(partial)).partition(": ")[2]
            raise InputError(f"--method {method} does not suit this scenario: {cause}") from None
    typer.echo(f"Wrote {scenario}. Check its figures, then: smf {hint} -o out")


def _from_logs(
    site: "Site | None",
    name: str,
    logs: list[Path],
    reading: "LogOptions",
    method: str,
    tag: str | None,
    one_node: bool,
) -> tuple[str, int]:
    """The scenario, and how many separate drives the logs hold."""
    from sm_filters_ros.calibration.rewriting import marked
    from sm_filters_ros.calibration.starting.first_scenario import first_scenario
    from sm_filters_ros.report.calibration import summary_text

    with terminal.progress() as progress:
        result = first_scenario(site, name, logs, reading, method, terminal.warn, progress, tag, one_node)
    for warning in result.warnings:
        terminal.warn(warning)
    scenario = result.text.scenario()
    typer.echo(summary_text(result))
    typer.echo(f"The method is {scenario.design.method}, with a period of {scenario.period:g} s.")
    return marked(result.text.text), result.drives
