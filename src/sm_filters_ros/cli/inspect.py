"""`smf inspect`."""

import json
from dataclasses import asdict

import typer

from sm_filters_ros.cli import options
from sm_filters_ros.core.errors import InputError


def inspect(
    log: options.LogFile,
    as_json: options.AsJson = False,
    time_column: options.TimeColumn = None,
    time_unit: options.TimeUnit = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    date_order: options.DateOrder = None,
    frame_rate: options.FrameRate = None,
) -> None:
    """List a recording's topics or columns, each with its count, its rate and a `source:` to paste.

    One that carries several sensors is listed by their ids.

    Example: smf inspect flight.mcap
    """
    from sm_filters_ros.recordings.log import LogOptions
    from sm_filters_ros.recordings.opening import open_log, tables_in

    if tables := tables_in(log):
        raise InputError(f"{log} is a folder of tables. Inspect one at a time, such as {tables[0]}.")
    reading = LogOptions(time_column, time_unit, encoding, decimal, delimiter, date_order, frame_rate)
    recording = open_log(log, reading)
    topics, ids = recording.topics(), recording.ids()
    for warning in recording.warnings:
        typer.echo(f"warning: {warning}", err=True)
    if as_json:
        described = {name: asdict(topic) for name, topic in topics.items()}
        for name, own in ids.items():
            described[name]["ids"] = list(map(asdict, own))
        typer.echo(json.dumps({"topics": described, "warnings": recording.warnings}))
        return
    if not topics:
        typer.echo(f"{log} holds no topics.")

    # Plain lines, not a boxed table, so that a source is never wrapped and can be copied.
    width = max((len(_printable(name)) for name in topics), default=0)
    for name, topic in topics.items():
        line = _counted(
            name, width, topic.count, "value" if topic.type == "column" else "message", topic.rate_hz
        )
        if name in ids:
            typer.echo(f"{line}{'' if topic.type == 'column' else topic.type + ', '}of {len(ids[name])} ids:")
            widest = max(len(_printable(each.id)) for each in ids[name])
            for each in ids[name]:
                typer.echo(
                    f"    {_counted(each.id, widest, each.count, 'reading', each.rate_hz)}{each.source}"
                )
        elif topic.type == "column":
            typer.echo(line + topic.source)
        else:
            typer.echo(f"{line}{topic.type}\n    {topic.source or '(no number to read)'}")


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)


def _counted(name: str, width: int, count: int, noun: str, rate_hz: float | None) -> str:
    rate = f"{rate_hz:7.1f} Hz" if rate_hz else " " * 10
    return f"{_printable(name):<{width}} {count:8} {noun}{' ' if count == 1 else 's'} {rate}  "
