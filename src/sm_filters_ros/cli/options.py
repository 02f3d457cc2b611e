"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario's YAML file.")]
LogFile = Annotated[
    Path, typer.Argument(metavar="LOG", help="A table, a bag, a flight log, NMEA or JSON lines.")
]
Logs = Annotated[
    list[Path], typer.Argument(metavar="LOG...", help="Recordings of any kinds, which are merged by stamp.")
]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else, on stdout.")]


def _csv(help: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, show_default=False)


TimeColumn = Annotated[str | None, _csv("The name or number of the time column.")]
TimeUnit = Annotated[str | None, _csv("The unit of time: s, ms, us or ns.")]
Encoding = Annotated[str | None, _csv("The text encoding, such as cp1251.")]
Decimal = Annotated[str | None, _csv("The decimal mark: . or ,")]
Delimiter = Annotated[str | None, _csv("The character between cells.")]
DateOrder = Annotated[str | None, _csv("The order of day and month in dates: dmy or mdy.")]
FrameRate = Annotated[
    float | None, _csv("The frames in a second, for a log that counts frames or has no time.")
]


Gains = Annotated[
    Path | None,
    typer.Option(help="A folder that `smf design` wrote. By default gains are designed, and cached."),
]
Method = Annotated[
    str | None,
    typer.Option(help="A method in place of the scenario's, for this command.", show_default=False),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change the scenario for this command, as in plant.parameters.mu=2. May be repeated.",
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Give up on a design that takes longer.", show_default=False),
]
Duration = Annotated[float | None, typer.Option(help="Seconds to run for.", show_default=False)]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, help="The seed of simulated noise and faults.")]
Loss = Annotated[float | None, typer.Option(help="The chance that a share is lost.", show_default=False)]
Delay = Annotated[
    float | None, typer.Option(help="Seconds that a share takes to arrive.", show_default=False)
]
Fail = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NODE@SECONDS", help="A node dies then. NODE@START:END restarts it. May be repeated."
    ),
]
Record = Annotated[
    bool, typer.Option("--record", help="Also write measurements, shares and estimates to OUTPUT/bag.")
]
Tum = Annotated[bool, typer.Option("--tum", help="Also write each node's path in the TUM format, for evo.")]
Covariance = Annotated[
    bool, typer.Option("--covariance", help="Also write each estimate's covariance and protection radius.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write no report.html and no plot.")]
Truth = Annotated[Path | None, typer.Option(help="A recording of the true states, to score against.")]
TruthTopic = Annotated[str, _csv("The truth's topic, or the name of its body in a table.")]
TruthColumns = Annotated[
    str, _csv("The truth's columns or fields, as in x=5,y=-7, or in the order of the axes.")
]
TruthWhere = Annotated[str, _csv("Only the truth's rows or messages with these values, as in id=5.")]
TruthUnit = Annotated[str, _csv("The truth's unit of length: m, cm, mm, km, ft or in.")]
TruthOffset = Annotated[float, _csv("Seconds to add to the truth's times.")]
Namespace = Annotated[str, typer.Option(help="A namespace to put before the network's name.")]
Tf = Annotated[
    str, typer.Option(metavar="NODE", help="The node that publishes tf, or `true` for whichever is trusted.")
]
Processes = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="The sensor nodes share N processes. By default each has its own."),
]
ScenarioOrGains = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="The scenario's YAML file, or a gains folder.")
]


def node_names(text: str) -> list[str]:
    return text.replace(",", " ").split()
