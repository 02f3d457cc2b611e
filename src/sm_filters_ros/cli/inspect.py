"""`smf inspect`."""

import json
from dataclasses import asdict

import typer

from sm_filters_ros.cli import options


def inspect(
    log: options.LogFile,
    as_json: options.AsJson = False,
    time_column: options.TimeColumn = None,
    time_unit: options.TimeUnit = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    date_order: options.DateOrder = None,
) -> None:
    """List a recording's topics or columns, each with its count, its rate and a `source:` to paste.

    Example: smf inspect flight.mcap
    """
    from sm_filters_ros.recordings.log import LogOptions
    from sm_filters_ros.recordings.opening import open_log

    recording = open_log(log, LogOptions(time_column, time_unit, encoding, decimal, delimiter, date_order))
    topics = recording.topics()
    for warning in recording.warnings:
        typer.echo(f"warning: {warning}", err=True)
    if as_json:
        described = {name: asdict(topic) for name, topic in topics.items()}
        typer.echo(json.dumps({"topics": described, "warnings": recording.warnings}))
        return
    if not topics:
        typer.echo(f"{log} holds no topics.")

    # Plain lines, not a boxed table, so that a source is never wrapped and can be copied.
    labels = {name: name if name.isprintable() else repr(name) for name in topics}
    width = max(map(len, labels.values()), default=0)
    for name, topic in topics.items():
        rate = f"{topic.rate_hz:7.1f} Hz" if topic.rate_hz else " " * 10
        noun = ("value" if topic.type == "column" else "message") + (" " if topic.count == 1 else "s")
        line = f"{labels[name]:<{width}} {topic.count:8} {noun} {rate}  "
        if topic.type == "column":
            typer.echo(line + topic.source)
        else:
            typer.echo(f"{line}{topic.type}\n    {topic.source or '(no number to read)'}")
