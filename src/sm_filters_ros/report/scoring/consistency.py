"""Whether a filter's covariance matches its real error."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.recordings.runs import tables
from sm_filters_ros.recordings.runs.files import DEVIATIONS, SIZES
from sm_filters_ros.recordings.runs.folder import RunFolder
from sm_filters_ros.recordings.truth.interpolation import Truth


def nees_by_node(run: RunFolder, truth: Truth, scored: Sequence[str]) -> dict[str, dict[str, float]]:
    """Each column's mean squared error over its variance. It is 1 for an honest filter."""
    if not (scored and DEVIATIONS in run.facts.get(SIZES, ()) and (run.path / DEVIATIONS).exists()):
        return {}
    names = list(run.facts["hears"])
    sums, counts = np.zeros((len(names), len(scored))), np.zeros(len(names))
    wanted = ["node", *(f"{part}.{name}" for part in ("estimate", "deviation") for name in scored)]
    for block in tables.blocks(run.path / DEVIATIONS, wanted):
        (times, nodes), (values, deviations) = block[:, :2].T, np.split(block[:, 2:], 2, axis=1)
        squares = (truth.errors(times, scored, values) / np.maximum(deviations, 1e-100)) ** 2
        counted = (times >= run.start + run.settling_sec) & np.isfinite(squares).all(axis=1)
        counted &= (nodes >= 0) & (nodes < len(names))
        np.add.at(sums, nodes[counted].astype(int), squares[counted])
        np.add.at(counts, nodes[counted].astype(int), 1)
    return {
        name: dict(zip(scored, (row / count).tolist(), strict=True))
        for name, row, count in zip(names, sums, counts, strict=True)
        if count
    }
