"""The steps of `smf compare`: design, run, and print."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

import numpy as np

from sm_filters_ros.cli import terminal
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import DesignError, InputError, SmfError
from sm_filters_ros.core.timing import settling_sec
from sm_filters_ros.design.cache import deployment_for
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.launching.static_frames import live_frames
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.static_frames import frames_in
from sm_filters_ros.recordings.truth.file import TruthFile, TruthOptions
from sm_filters_ros.recordings.truth.interpolation import open_truth
from sm_filters_ros.replay.log_source import LogSource
from sm_filters_ros.report.scoring.score_table import figure, table
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.scenario.overrides import Overrides
from sm_filters_ros.simulation.comparison import Row, rows_of, write_rows
from sm_filters_ros.simulation.contest import (
    CENTRAL,
    Truth,
    central_deployment,
    hold_contest,
    simulated_truth,
)
from sm_filters_ros.simulation.plant import simulated_blocks
from sm_filters_ros.sources.binning import Block


class Comparison:
    def __init__(self, path: Path, logs: Sequence[Path], assignments: Sequence[str] | None) -> None:
        self._path, self._logs, self._assignments = path, logs, assignments
        self._frames = frames_in(logs) if logs else live_frames
        self.scenario = load_scenario(path, self._frames, Overrides.of(None, assignments))
        if self.scenario.fleet:
            raise InputError(
                f"{path} has `vehicles`, which only kalman takes. Use `smf simulate` or `smf replay`."
            )
        self._deployments: dict[str, Deployment] = {}
        self._refusals: dict[str, str] = {}
        self._rows: list[Row] = []
        self._reference = "the truth"

    @property
    def first(self) -> Deployment:
        return next(iter(self._deployments.values()))

    def design(self, methods: Sequence[str] | None, time_limit: float | None) -> None:
        terminal.check_time_limit(time_limit)
        for overrides in [
            Overrides.of(each, self._assignments, is_lenient=True) for each in methods or METHODS
        ]:
            method = overrides.method or ""
            try:
                self._deployments[method] = self._designed(overrides, time_limit)
            except SmfError as error:
                self._refusals[method] = _without_place(str(error), self._path)
        if not self._deployments:
            raise DesignError(f"{self._path}: no method takes it. {' '.join(self._refusals.values())}")

    def _designed(self, overrides: Overrides, time_limit: float | None) -> Deployment:
        scenario = load_scenario(self._path, self._frames, overrides)
        with terminal.progress() as progress, terminal.time_limit(time_limit, "no gains were found"):
            return deployment_for(
                scenario, None, lambda text: progress(f"{overrides.method}: {text}"), terminal.warn
            )

    def simulate(self, faults: Faults, seed: int, duration: float, runs: int) -> None:
        blocks = simulated_blocks(self.first.plant_parameters, faults, duration, seed, runs)
        self._run(blocks, simulated_truth(self.first), faults, seed, duration)

    def replay(
        self, faults: Faults, seed: int, reading: LogOptions, truth: Path | None, described: TruthOptions
    ) -> None:
        model = self.first.model
        known = TruthFile(truth, self.first.facts(), described, reading) if truth else None
        rounds = sum(
            len(block.readings) for block in LogSource(self._logs, self.first, reading, truth=truth).blocks()
        )
        source = LogSource(self._logs, self.first, reading, truth=truth)
        with ExitStack() as stack:
            if known:
                copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "truth.csv"
                known.write(copy)
                true = stack.enter_context(open_truth(copy, model.outputs, model.heading))
            else:
                self._reference = "the central filter, since there is no --truth"

            def truth_of(block: Block) -> Array:
                times = block.rounds.astype(float) * model.period
                columns = [
                    true.at(times, name) if name in true.names else times * np.nan for name in model.outputs
                ]
                return np.column_stack(columns)[:, None]

            self._run(source.blocks(), truth_of if known else None, faults, seed, rounds * model.period)
        if all(row.rmse is None for row in self._rows):
            terminal.warn(
                "the truth has no output at the log's times. Check its columns, and --truth-offset."
            )
        for warning in source.warnings:
            terminal.warn(warning)

    def _run(
        self, blocks: Iterable[Block], truth: Truth | None, faults: Faults, seed: int, duration: float
    ) -> None:
        entrants, period = (
            {**self._deployments, CENTRAL: central_deployment(self.scenario)},
            self.scenario.period,
        )
        with terminal.progress() as progress:
            results = hold_contest(
                entrants,
                blocks,
                truth,
                faults,
                settling_sec(duration) / period,
                seed,
                lambda rounds: progress(f"Compared {rounds * period:.0f} of {duration:g} s"),
            )
        self._rows = rows_of(entrants, *results)

    def conclude(self, path: Path, as_json: bool) -> str:
        write_rows(path, self._rows)
        if as_json:
            rows = list(map(asdict, self._rows))
            return json.dumps({"output": str(path), "methods": rows, "left_out": self._refusals})
        outputs = ", ".join(self.first.model.outputs)
        return "\n".join(
            [
                _table_of(self._rows),
                f"The RMSE is the worst node's, in {outputs}, against {self._reference}.",
                *(f"Left out {method}: {reason}" for method, reason in self._refusals.items()),
                f"Wrote {path}",
            ]
        )


def _table_of(rows: Sequence[Row]) -> str:
    def whole(value: float | None) -> str:
        return "-" if value is None else f"{value:.0f}"

    columns = {
        "method": [row.method for row in rows],
        "gamma": [figure(row.gamma) for row in rows],
        "RMSE": [
            figure(row.rmse) + (f" +/- {row.rmse_spread:.2g}" if row.rmse_spread else "") for row in rows
        ],
        "bytes a share": [whole(row.bytes_per_share) for row in rows],
        "us a round": [whole(row.microseconds_per_round) for row in rows],
    }
    if any(row.missing and row.missing > 0.001 for row in rows):
        columns["no estimate"] = ["-" if row.missing is None else f"{row.missing:.1%}" for row in rows]
    return table(list(columns), list(zip(*columns.values(), strict=True)))


def _without_place(message: str, path: Path) -> str:
    return message.removeprefix(str(path)).partition(": ")[2] if message.startswith(str(path)) else message
