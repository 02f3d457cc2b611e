"""`smf differentiate`."""

import json
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from sm_filters_ros.cli import options

_COUNTED = {
    "missing": "Samples with no usable number, where the prediction stands in",
    "spike": "Spikes rejected (--keep-spikes uses them)",
    "jumped": "Lasting jumps, followed in d0 alone",
    "out_of_order": "Samples left out, with a stamp not after the last one",
    "restarts": "Fresh starts, after a long gap or a jump in time (see --max-gap)",
}


def differentiate(
    log: options.LogFile,
    signal: Annotated[
        str, typer.Option(help="A column or a field, or TOPIC:field.path in a log with topics.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The CSV file to write: t, d0, d1, ...")],
    order: Annotated[int | None, typer.Option(help="The highest derivative.")] = None,
    filter_order: Annotated[
        int | None, typer.Option(help="More rejects larger noise, and lags more.")
    ] = None,
    lipschitz: Annotated[float | None, typer.Option(help="A bound on the derivative of ORDER + 1.")] = None,
    implicit: Annotated[
        bool | None,
        typer.Option(
            "--implicit/--explicit",
            help="The step. By default the paper's explicit one with --lipschitz, else the implicit one.",
            show_default=False,
        ),
    ] = None,
    angle: Annotated[bool, typer.Option("--angle", help="The signal is in radians: unwrap it.")] = False,
    wrap: Annotated[
        float,
        typer.Option(help="The signal wraps with this period, such as 65536 or 360.", show_default=False),
    ] = 0.0,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Only rows or messages with this value. May be repeated."),
    ] = None,
    keep_spikes: Annotated[bool, typer.Option("--keep-spikes", help="Reject no sample as a spike.")] = False,
    max_gap: Annotated[float | None, typer.Option(help="Start afresh after so many silent seconds.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a file that is not an earlier result.")
    ] = False,
    as_json: options.AsJson = False,
    time_column: options.TimeColumn = None,
    time_unit: options.TimeUnit = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    date_order: options.DateOrder = None,
    frame_rate: options.FrameRate = None,
) -> None:
    """Estimate the derivatives of a recorded signal. Settings that are left out are chosen from the data.

    Example: smf differentiate gnss.csv --signal north -o north_rates.csv
    """
    from sm_filters_ros.core.files import spare_inputs
    from sm_filters_ros.core.ownership import check_replaceable, is_derivative_table
    from sm_filters_ros.estimators.differentiator.stream import Differentiator, LipschitzWarning
    from sm_filters_ros.estimators.differentiator.tuning import suggest_settings
    from sm_filters_ros.recordings.log import LogOptions
    from sm_filters_ros.replay.differentiator_log import RecordedSignal

    spare_inputs([output], [log])
    check_replaceable(output, is_derivative_table, force)
    reading = LogOptions(time_column, time_unit, encoding, decimal, delimiter, date_order, frame_rate)
    recorded = RecordedSignal.open(log, signal, reading, ",".join(where or ()), wrap)
    suggested = None in (order, filter_order, lipschitz)
    settings = suggest_settings(
        *(recorded.beginning() if suggested else ((), ())),
        order=order,
        filter_order=filter_order,
        lipschitz=lipschitz,
        implicit=lipschitz is None if implicit is None else implicit,
        angle=angle,
    )
    settings = replace(settings, reject_spikes=not keep_spikes, max_gap_sec=max_gap)
    differentiator = Differentiator(settings)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LipschitzWarning)
        rows = recorded.write_derivatives(differentiator, output)

    counts = {outcome.name.lower(): count for outcome, count in differentiator.counts.items()}
    counts["restarts"] = counts["started"] - 1
    notes = [*recorded.warnings, *(str(warning.message) for warning in caught)]
    notes += [f"{text}: {counts[name]}." for name, text in _COUNTED.items() if counts[name]]
    for note in notes:
        typer.echo(f"warning: {note}", err=True)
    if as_json:
        result = {"output": str(output), "rows": rows, "suggested": suggested, **asdict(settings)}
        typer.echo(json.dumps({**result, "counts": counts, "warnings": notes}))
        return
    if suggested:
        typer.echo(
            f"Chosen from the data: --order {settings.order} --filter-order {settings.filter_order} "
            f"--lipschitz {settings.lipschitz:g} --{'implicit' if settings.implicit else 'explicit'}"
        )
    typer.echo(f"Wrote {rows} rows to {output}")
