"""`smf replay`."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from sm_filters_ros.cli import options, terminal
from sm_filters_ros.cli.report import conclude
from sm_filters_ros.core.errors import InputError


def replay(
    scenario: options.ScenarioFile,
    logs: options.Logs,
    output: options.OutputFolder = Path("out"),
    gains: options.Gains = None,
    truth: options.Truth = None,
    truth_topic: options.TruthTopic = "",
    truth_columns: options.TruthColumns = "",
    truth_where: options.TruthWhere = "",
    truth_unit: options.TruthUnit = "",
    truth_offset: options.TruthOffset = 0.0,
    ros: Annotated[
        bool, typer.Option("--ros", help="Send the log through real ROS 2 nodes, in lockstep.")
    ] = False,
    start: Annotated[float, typer.Option(help="Seconds from the log's start at which to begin.")] = 0.0,
    end: Annotated[float | None, typer.Option(help="Seconds from the log's start at which to stop.")] = None,
    rate: Annotated[
        float | None, typer.Option(help="With --ros, play at most so many times real time.")
    ] = None,
    processes: options.Processes = None,
    seed: options.Seed = 0,
    loss: options.Loss = None,
    delay: options.Delay = None,
    fail: options.Fail = None,
    record: options.Record = False,
    tum: options.Tum = False,
    covariance: options.Covariance = False,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
    method: options.Method = None,
    assignments: options.Assignments = None,
    time_column: options.TimeColumn = None,
    time_unit: options.TimeUnit = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    date_order: options.DateOrder = None,
    frame_rate: options.FrameRate = None,
) -> None:
    """Send recordings through the network. With --truth, also measure each sensor's bias and noise.

    Example: smf replay config/trolley.yaml ranges.csv --truth truth.csv -o out
    """
    from sm_filters_ros.cli.preparation import faults_from, prepare
    from sm_filters_ros.recordings.log import LogOptions
    from sm_filters_ros.recordings.runs.files import TRUTH
    from sm_filters_ros.recordings.runs.writer import write_runs
    from sm_filters_ros.recordings.truth.file import TruthOptions, truths_of
    from sm_filters_ros.replay.log_rounds import Window
    from sm_filters_ros.replay.log_source import LogSource
    from sm_filters_ros.scenario.faults import Faults
    from sm_filters_ros.simulation.runs import run_blocks

    if rate is not None and not 0 < rate < math.inf:
        raise InputError(f"--rate is {rate:g}. Give a positive factor, such as 1 for real time.")
    window = Window(start, math.inf if end is None else end)
    reading = LogOptions(time_column, time_unit, encoding, decimal, delimiter, date_order, frame_rate)
    loaded, deployment = prepare(
        scenario,
        gains,
        output,
        report=not no_report,
        record=record,
        tum=tum,
        covariance=covariance,
        logs=[*logs, truth],
        method=method,
        assignments=assignments,
    )
    faults = faults_from(deployment, Faults(), loss, delay, fail, start)
    source = LogSource(logs, deployment, reading, window, truth)
    described = TruthOptions(truth_topic, truth_columns, truth_where, truth_unit, truth_offset)
    true = truths_of(truth, deployment.facts(), described, reading) if truth else {}

    if ros:
        from sm_filters_ros.cli.processes import run_nodes
        from sm_filters_ros.launching.processes import RunSettings

        for _ in source.blocks():  # whatever is wrong with the log is found before any node starts
            pass
        player = {
            "logs": json.dumps([str(path.resolve()) for path in source.paths]),
            "start": start,
            "end": end or 0.0,
            "rate": rate or 0.0,
            "warn": False,
        }
        player |= {name: value for name, value in asdict(reading).items() if value}
        facts = {"command": "replay", "warnings": source.warnings}
        settings = RunSettings(
            output,
            faults=faults,
            seed=seed,
            record=record,
            tum=tum,
            covariance=covariance,
            player=player,
            facts=facts,
            processes=processes or 0,
        )
        run_nodes(deployment, settings, own_domain=True)
    else:
        facts = {"command": "replay"}
        with (
            terminal.progress() as progress,
            write_runs(
                output, deployment, deployment.hears, facts, tum, record, faults, covariance
            ) as writers,
        ):
            run_blocks(
                deployment,
                source.blocks(),
                writers,
                faults,
                seed,
                progress=lambda done: progress(f"Replayed {done:.0f} s"),
            )
            facts["warnings"] = source.warnings
        for option in ["--rate"] * bool(rate) + ["--processes"] * bool(processes):
            terminal.warn(f"{option} applies only with --ros.")
    for prefix, each in true.items():
        each.copy_to(output / prefix)
    if not true or loaded.fleet:
        conclude(output, no_report, as_json)
        return

    from sm_filters_ros.calibration.against_truth import measure_against_truth
    from sm_filters_ros.calibration.pasting import paste_text

    calibration = measure_against_truth(loaded, source.chunks(), output / TRUTH)
    heading = "\n# Each sensor's bias and noise, measured against the truth. Paste this into the scenario.\n"
    paste = heading + paste_text(loaded, calibration) if calibration else ""
    conclude(output, no_report, as_json, {"calibration": calibration}, paste)
