"""`smf init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from sm_filters_ros.cli import options
from sm_filters_ros.core.errors import InputError, suggest


def init(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The YAML file to write.")] = Path(
        "scenario.yaml"
    ),
    template: Annotated[
        str | None, typer.Option(help="The bundled scenario to start from. By default trolley.")
    ] = None,
    anchors: Annotated[
        Path | None, typer.Option(help="A CSV file of anchors: x, y and perhaps z and a name, in metres.")
    ] = None,
    radio_range: Annotated[
        float | None, typer.Option(help="Anchors this close, in metres, hear each other.")
    ] = None,
    tag_height: Annotated[
        float | None, typer.Option(help="The vehicle's tag stays at this z: track it in 2-D.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(help="Such as kalman. By default the template's, or tracking for --anchors.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace SCENARIO if it exists.")] = False,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
) -> None:
    """Write a commented scenario, from a template or from the positions of your anchors.

    Example: smf init site.yaml --anchors anchors.csv --radio-range 12
    """
    from sm_filters_ros.core.bundled import config_folder, scenario_path
    from sm_filters_ros.core.files import whole_file
    from sm_filters_ros.gains.methods import METHODS
    from sm_filters_ros.recordings.log import LogOptions
    from sm_filters_ros.recordings.tables.anchors import read_anchors
    from sm_filters_ros.scenario.file import load_scenario
    from sm_filters_ros.scenario.site import Site, with_method, with_schema

    if scenario.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(
            f"{scenario} is the file to write, so end it in .yaml. Name what to start from "
            "with --template or --anchors."
        )
    if scenario.exists() and not force:
        raise InputError(f"{scenario} exists. Choose another name, or replace it with --force.")
    method = method and method.lower()
    if method is not None and method not in METHODS:
        raise InputError(f'--method cannot be "{method}". {suggest(method, METHODS)}')
    if anchors is None:
        if (radio_range, tag_height) != (None, None):
            raise InputError("--radio-range and --tag-height describe a site. Add --anchors CSV.")
        text = scenario_path(template or "trolley").read_text(encoding="utf-8")
        text = with_method(text, method) if method else text
    elif template:
        raise InputError("--template and --anchors are two ways to start. Give one of them.")
    else:
        reading = LogOptions(encoding=encoding, decimal=decimal, delimiter=delimiter)
        site = Site(read_anchors(anchors, reading, _warn), radio_range, tag_height, _warn)
        text = site.scenario_text(scenario.stem, method or "tracking")

    with whole_file(scenario) as partial:
        partial.write_text(with_schema(text, config_folder()), encoding="utf-8")
        try:
            if method:
                load_scenario(partial)
        except InputError as error:
            cause = str(error).removeprefix(str(partial)).partition(": ")[2]
            raise InputError(f"--method {method} does not suit this scenario: {cause}") from None
    typer.echo(f"Wrote {scenario}. Check its figures, then: smf simulate {shlex.quote(str(scenario))} -o out")


def _warn(text: str) -> None:
    typer.echo(f"warning: {text}", err=True)
