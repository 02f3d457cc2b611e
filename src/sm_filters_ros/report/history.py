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
from sm_filters_ros.report.consistency import nees_by_node
from sm_filters_ros.report.score import Tally, scored_columns, summarise
from sm_filters_ros.report.trace import Trace

_MOST_PANELS = 9
_BINS = 600  # about one for each pixel across a panel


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
    extent: Array  # (shown, 2): the range of the settled estimates; NaN if there are none
    truth: dict[str, Array]  # rows of time and value
    true_path: Array  # rows of the first two axes; empty if they are not known


def read_history(folder: Path | str) -> History:
    run = RunFolder.open(folder)
    facts = run.facts
    columns, axes = facts["columns"], facts.get("axes", [])
    shown = list(dict.fromkeys([*axes, *facts["outputs"], *columns]))[:_MOST_PANELS]
    bins = int(np.clip(16 * _BINS // max(len(run.estimates), 1), _BINS // 2, _BINS))
    gap_sec = max(0.5, 10 * facts.get("period", 0.0))
    estimates = {node: Trace(len(shown), bins, gap_sec) for node in run.estimates}
    errors = {node: Trace(1, bins, gap_sec) for node in run.estimates}
    extent, first, last = np.full((len(shown), 2), np.nan), 0.0, 0.0

    with open_truth(run.truth, columns, facts.get("heading", "")) as truth:
        scored = scored_columns(run, truth)
        tallies = {node: Tally(run, truth, scored) for node in run.estimates}
        for node, path in run.estimates.items():
            for block in tables.blocks(path, shown + tallies[node].columns):
                times, values = block[:, 0] - run.start, block[:, 1 : 1 + len(shown)]
                error, settled = tallies[node].add(block[:, 0], block[:, 1 + len(shown) :])
                estimates[node].add(times, values)
                errors[node].add(times, error[:, None])
                seen = np.concatenate([extent.T, values[settled]])
                extent = np.column_stack([np.fmin.reduce(seen), np.fmax.reduce(seen)])
                first, last = min(first, float(times.min())), max(last, float(times.max()))

        def true_line(*names: str) -> Array:
            return _true_line(truth, names, run.start, first, last)

        lines = {name: true_line(name) for name in shown if name in truth.names}
        mapped = len(axes) > 1 and set(axes[:2]) <= set(truth.names)
        true_path = true_line(*axes[:2])[:, 1:] if mapped else np.empty((0, 2))
        score = summarise(tallies, scored, nees_by_node(run, truth, scored))
    parts = tallies[score["worst_node"]].rmse_by_column() if score["worst_node"] else {}
    return History(run, score, parts, shown, first, last, estimates, errors, extent, lines, true_path)


def _true_line(truth: Truth, names: tuple[str, ...], start: float, first: float, last: float) -> Array:
    trace = Trace(len(names), _BINS * len(names))
    for samples in truth.samples(names[0]):
        times, values = samples[(samples[:, 0] >= start + first) & (samples[:, 0] <= start + last)].T
        values = wrapped(values) if names[0] == truth.heading else values
        trace.add(times - start, np.column_stack([values, *(truth.at(times, name) for name in names[1:])]))
    return trace.line(*range(len(names)))
