"""Whether a filter's covariance and protection radius match its real error."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.recordings.runs import tables
from sm_filters_ros.recordings.runs.files import DEVIATIONS, RADIUS, SIZES
from sm_filters_ros.recordings.runs.folder import RunFolder
from sm_filters_ros.recordings.truth.interpolation import Truth

_RADII = np.geomspace(1e-6, 1e6, 2401)  # the edges of a histogram, which gives a median within 1 %


def nees_by_node(run: RunFolder, truth: Truth, scored: Sequence[str]) -> dict[str, dict[str, float]]:
    """Each column's mean squared error over its variance. It is 1 for an honest filter."""
    if not (scored and _has_deviations(run)):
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


def protection_by_node(run: RunFolder, truth: Truth) -> dict[str, dict[str, float]]:
    """The median `radius`. With the true position, also the share of errors that were `outside_radius`."""
    if not (_has_deviations(run) and RADIUS in tables.headings(run.path / DEVIATIONS)):
        return {}
    names, axes = list(run.facts["hears"]), [axis for axis in run.facts["axes"] if axis in truth.names]
    histograms = np.zeros((len(names), len(_RADII)))
    compared, outside = np.zeros((2, len(names)))
    for block in tables.blocks(
        run.path / DEVIATIONS, ["node", RADIUS, *(f"estimate.{axis}" for axis in axes)]
    ):
        times, nodes, radii = block[:, :3].T
        counted = (times >= run.start + run.settling_sec) & (radii >= 0) & (nodes >= 0) & (nodes < len(names))
        nodes, radii = nodes[counted].astype(int), radii[counted]
        np.add.at(histograms, (nodes, _RADII[:-1].searchsorted(radii)), 1)
        if axes and len(nodes):
            errors = np.linalg.norm(truth.errors(times[counted], axes, block[counted, 3:]), axis=1)
            np.add.at(compared, nodes, np.isfinite(errors))
            np.add.at(outside, nodes, errors > radii)
    return {
        name: {"radius": float(_RADII[histogram.cumsum().searchsorted(histogram.sum() / 2)])}
        | ({"outside_radius": float(beyond / count)} if count else {})
        for name, histogram, beyond, count in zip(names, histograms, outside, compared, strict=True)
        if histogram.any()
    }


def _has_deviations(run: RunFolder) -> bool:
    return DEVIATIONS in run.facts.get(SIZES, ()) and (run.path / DEVIATIONS).exists()
