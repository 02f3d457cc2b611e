"""All that the pictures of a run need, from one pass over its files."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.recordings.runs import tables
from sm_filters_ros.recordings.runs.folder import RunFolder
from sm_filters_ros.recordings.truth.interpolation import Truth, open_truth
from sm_filters_ros.report.samples import MeanSquares, Samples
from sm_filters_ros.report.scoring.score import Tally, scored_columns, summarise
from sm_filters_ros.report.trace import Trace
from sm_filters_ros.sensors.variables import ATTITUDE

MOST_NODES = 32  # that are drawn
_MOST_PANELS, _MOST_BINS = 9, 1000
_MOST_NUMBERS = 400_000  # in the nodes' lines. A bin has up to eight for each panel.


@dataclass(frozen=True)
class History:
    """Times are in seconds from the run's start."""

    run: RunFolder
    score: dict[str, Any]
    worst_by_column: dict[str, float]  # the worst node's RMSE in each scored column
    shown: list[str]  # the columns that are drawn
    first: float
    last: float
    estimates: dict[str, Trace]  # each node's `shown` columns
    errors: dict[str, Trace]
    squares: dict[str, MeanSquares]  # of the settled errors
    extent: Array  # (shown, 2): the range of the settled estimates; NaN if there are none
    truth: dict[str, Array]  # rows of time and value
    true_path: Array  # rows of the first two axes; empty if they are not known
    frames: Array  # the times at which the map can show the vehicle; empty if there is no map
    poses: dict[str, Array]  # each node's axes at those times, and then any heading
    true_poses: Array

    def drawn_nodes(self, most: int) -> list[str]:
        """An even choice, from the worst to the best."""
        figures = self.score["nodes"]
        ranked = sorted(
            (n for n in figures if figures[n]["estimates"]), key=lambda n: -(figures[n]["rmse"] or 0.0)
        )
        places = np.linspace(0, len(ranked) - 1, min(len(ranked), most)).round().astype(int)
        return [ranked[place] for place in places]

    def limits(self, column: int, *more: Array, margin: float = 0.06) -> tuple[float, float]:
        """Of the truth and the settled estimates. A start from nothing may lie outside."""
        truth = self.truth.get(self.shown[column], np.empty((0, 2)))
        return padded_limits(self.extent[column], truth[:, 1], *more, margin=margin)

    def map_limits(self) -> list[tuple[float, float]]:
        anchors = np.reshape([place[:2] for place in self.run.facts.get("anchors", {}).values()], (-1, 2))
        return [self.limits(axis, anchors[:, axis], margin=0.1) for axis in range(2)]

    def error_limits(self) -> tuple[float, float]:
        greatest = [figures["max_error"] or 0.0 for figures in self.score["nodes"].values()]
        return 0.0, padded_limits(np.array([0.0, *greatest]))[1]

    def time_limits(self) -> tuple[float, float]:
        return self.first, self.last if self.last > self.first else self.first + 1


def padded_limits(*values: Array, margin: float = 0.06) -> tuple[float, float]:
    every = np.concatenate([np.ravel(each) for each in values])
    every = every[np.abs(every) < 1e150]
    low, high = (every.min(), every.max()) if len(every) else (0.0, 0.0)
    pad = max(margin * (high - low), 1e-9 * abs(high), 1e-100) if high > low else max(1.0, 0.01 * abs(high))
    return float(low - pad), float(high + pad)


def read_history(folder: Path | str) -> History:
    run = RunFolder.open(folder)
    facts = run.facts
    columns, axes = facts["columns"], facts.get("axes", [])
    pose = [*axes, *filter(None, [facts.get("heading")])] if len(axes) > 1 else []
    shown = list(dict.fromkeys([*axes, *pose, *facts["outputs"], *columns]))[:_MOST_PANELS]
    lines_drawn = int(np.clip(len(run.estimates), 1, MOST_NODES)) * (len(shown) + 3)
    bins = min(_MOST_NUMBERS // (8 * lines_drawn), _MOST_BINS)
    period, posed = facts.get("period") or 1e-3, [shown.index(name) for name in pose]
    samples, frames = {node: Samples(len(pose), period) for node in run.estimates}, Samples(0, period)
    gap_sec = max(0.5, 10 * period)
    estimates = {node: Trace(len(shown), bins, gap_sec) for node in run.estimates}
    errors = {node: Trace(1, bins, gap_sec) for node in run.estimates}
    squares = {node: MeanSquares(period) for node in run.estimates}
    extent, first, last = np.full((len(shown), 2), np.nan), 0.0, 0.0

    with open_truth(run.truth, columns, facts.get("heading", "")) as truth:
        scored = scored_columns(run, truth)
        tallies = {node: Tally(run, truth, scored) for node in run.estimates}
        for node, path in run.estimates.items():
            for block in tables.blocks(path, shown + tallies[node].columns):
                times, values = block[:, 0] - run.start, block[:, 1 : 1 + len(shown)]
                error, settled = tallies[node].add(block[:, 0], block[:, 1 + len(shown) :])
                estimates[node].add(times, values)
                if pose:
                    samples[node].add(times, values[:, posed])
                errors[node].add(times, error[:, None])
                squares[node].add(times[settled], error[settled])
                seen = np.concatenate([extent.T, values[settled]])
                extent = np.column_stack([np.fmin.reduce(seen), np.fmax.reduce(seen)])
                first, last = min(first, float(times.min())), max(last, float(times.max()))
            frames.add(samples[node].times, np.empty((len(samples[node].times), 0)))
        true_poses = np.full((len(frames.times), len(pose)), np.nan)
        for i, name in enumerate(pose):
            if name in truth.names and len(frames.times):
                true_poses[:, i] = truth.at(run.start + frames.times, name)

        def true_line(*names: str) -> Array:
            return _true_line(truth, names, run.start, first, last)

        lines = {name: true_line(name) for name in shown if name in truth.names}
        mapped = len(axes) > 1 and set(axes[:2]) <= set(truth.names)
        true_path = true_line(*axes[:2])[:, 1:] if mapped else np.empty((0, 2))
        score = summarise(run, truth, tallies, scored)
    parts = tallies[score["worst_node"]].rmse_by_column() if score["worst_node"] else {}
    poses = {node: each.at(frames.times) for node, each in samples.items()}
    series = estimates, errors, squares, extent, lines, true_path
    return History(run, score, parts, shown, first, last, *series, frames.times, poses, true_poses)


def _true_line(truth: Truth, names: tuple[str, ...], start: float, first: float, last: float) -> Array:
    trace = Trace(len(names), _MOST_BINS)
    for samples in truth.samples(names[0]):
        times, values = samples[(samples[:, 0] >= start + first) & (samples[:, 0] <= start + last)].T
        values = wrapped(values) if truth.heading and names[0] in ATTITUDE else values
        trace.add(times - start, np.column_stack([values, *(truth.at(times, name) for name in names[1:])]))
    return trace.line(*range(len(names)))
