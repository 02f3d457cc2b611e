"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario's YAML file.")]
LogFile = Annotated[Path, typer.Argument(metavar="LOG", help="A CSV file, a rosbag2 or a ROS 1 bag.")]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else, on stdout.")]


def _csv(help: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, rich_help_panel="Reading a CSV file", show_default=False)


TimeColumn = Annotated[str | None, _csv("The name or number of the time column.")]
TimeUnit = Annotated[str | None, _csv("The unit of time: s, ms, us or ns.")]
Encoding = Annotated[str | None, _csv("The text encoding, such as cp1251.")]
Decimal = Annotated[str | None, _csv("The decimal mark: . or ,")]
Delimiter = Annotated[str | None, _csv("The character between cells.")]
DateOrder = Annotated[str | None, _csv("The order of day and month in dates: dmy or mdy.")]
