"""How far each node's estimates are from the truth."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.recordings.runs import tables
from sm_filters_ros.recordings.runs.folder import RunFolder
from sm_filters_ros.recordings.truth.interpolation import Truth, open_truth
from sm_filters_ros.report.scoring.consistency import nees_by_node, protection_by_node
from sm_filters_ros.sensors.variables import ATTITUDE, PITCH, ROLL, YAW

_STAMP_ROUNDING_SEC = 1e-6  # of seconds since 1970, as doubles


def score(folder: Path | str) -> dict[str, Any]:
    """Each node's RMSE and greatest error, once it has settled. A network's score is its worst node's."""
    run = RunFolder.open(folder)
    with open_truth(run.truth, run.facts["columns"], run.facts.get("heading", "")) as truth:
        scored = scored_columns(run, truth)
        tallies = {node: Tally(run, truth, scored) for node in run.estimates}
        for node, path in run.estimates.items():
            if not scored:  # there is nothing to compare, and counting is much quicker than parsing
                tallies[node].rows = tables.count_rows(path)
                continue
            for block in tables.blocks(path, tallies[node].columns):
                tallies[node].add(block[:, 0], block[:, 1:])
        return summarise(run, truth, tallies, scored)


def scored_columns(run: RunFolder, truth: Truth) -> list[str]:
    """The outputs that the truth has, or else all that it has."""
    return [name for name in run.facts["outputs"] if name in truth.names] or truth.names


class Tally:
    """One node's errors so far."""

    def __init__(self, run: RunFolder, truth: Truth, scored: Sequence[str]) -> None:
        self._truth, self._scored, self._settling_sec = truth, scored, run.settling_sec
        self._started = self._latest = run.start
        self.rows = self._compared = 0
        self._squares, self._greatest = np.zeros(len(scored)), 0.0
        self._angles = [name for name in ATTITUDE if truth.heading and name in truth.names]
        self._angle_squares = np.zeros((2, len(self._angles)))  # their sums and counts
        self.columns = [*scored, *self._angles]  # that `add` takes

    def add(self, times: Array, values: Array) -> tuple[Array, Mask]:
        """Returns each row's error, which is NaN where there is no truth, and whether it has settled."""
        self.rows += len(times)
        settled = self._settled(times)
        if not self._scored:
            return np.full(len(times), np.nan), settled
        parts, of_angles = np.split(
            self._truth.errors(times, self.columns, values), [len(self._scored)], axis=1
        )
        self._angle_squares += (
            np.nansum(of_angles[settled] ** 2, axis=0),
            np.isfinite(of_angles[settled]).sum(axis=0),
        )
        errors = np.linalg.norm(parts, axis=1)
        counted = settled & ~np.isnan(errors)
        self._compared += int(counted.sum())
        self._squares += (parts[counted] ** 2).sum(axis=0)
        self._greatest = float(errors[counted].max(initial=self._greatest))
        return errors, settled

    def _settled(self, times: Array) -> Mask:
        """When time goes back a node starts again, and is given as long to settle as at first."""
        restarts = np.diff(times, prepend=self._latest) < 0
        started = np.append(self._started, times[restarts])[restarts.cumsum()]
        self._started, self._latest = started[-1], times[-1]
        return times - started >= self._settling_sec - _STAMP_ROUNDING_SEC

    def rmse_by_column(self) -> dict[str, float]:
        return dict(zip(self._scored, np.sqrt(self._squares / self._compared).tolist(), strict=True))

    def figures(self) -> dict[str, Any]:
        if not self._compared:
            return {"estimates": self.rows, "rmse": None, "max_error": None}
        rmse = float(self._squares.sum() / self._compared) ** 0.5
        return {"estimates": self.rows, "rmse": rmse, "max_error": self._greatest} | self._of_angles()

    def _of_angles(self) -> dict[str, float]:
        means = {
            name: total / count
            for name, total, count in zip(self._angles, *self._angle_squares, strict=True)
            if count
        }
        figures = {"heading_rmse": (YAW,), "tilt_rmse": (ROLL, PITCH)}
        return {
            key: float(np.sqrt(sum(means[name] for name in names)))
            for key, names in figures.items()
            if means.keys() >= set(names)
        }


def summarise(
    run: RunFolder, truth: Truth, tallies: Mapping[str, Tally], scored: Sequence[str]
) -> dict[str, Any]:
    nees, protection = nees_by_node(run, truth, scored), protection_by_node(run, truth)
    nodes = {node: tally.figures() | protection.get(node, {}) for node, tally in tallies.items()}
    rmse = {node: figures["rmse"] for node, figures in nodes.items() if figures["rmse"] is not None}
    worst = max(rmse, key=rmse.__getitem__, default=None)
    worst_rmse = None if worst is None else rmse[worst]
    summary = {"nodes": nodes, "worst_node": worst, "worst_rmse": worst_rmse, "scored": list(scored)}
    means = {node: float(np.mean(list(nees[node].values()))) for node in nodes if node in nees}
    for node, mean in means.items():
        nodes[node] |= {"nees": mean, "nees_by_column": nees[node]}
    return summary | ({"nees": float(np.mean(list(means.values())))} if means else {})
