"""What each node said of its own error, at the map's frames and against time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.status import inflation
from sm_filters_ros.recordings.runs import tables
from sm_filters_ros.recordings.runs.covariances import BRIEF_ROUNDS, CORRELATION
from sm_filters_ros.recordings.runs.files import DEVIATIONS, RADIUS, SIZES
from sm_filters_ros.report.history import History
from sm_filters_ros.report.samples import Samples
from sm_filters_ros.report.trace import Trace

_BINS = 250


@dataclass(frozen=True)
class Uncertainty:
    """An array has a row for each frame, which is NaN where nothing is known."""

    plane: Array  # the covariance of the first two axes: xx, xy and yy
    deviations: Array | None = None  # of each part of the pose
    radius: Array | None = None
    radius_line: Array | None = None  # rows of the time and the protection radius


def uncertainties(
    history: History, nodes: Sequence[str], statuses: Mapping[str, Integers]
) -> dict[str, Uncertainty]:
    """With fixed gains it is the design's covariance, inflated for the status as on `odom`."""
    run = history.run
    if DEVIATIONS in run.facts.get(SIZES, ()) and (run.path / DEVIATIONS).exists():
        return _computed(history, nodes)
    designed = run.facts.get("spreads", {})
    return {
        node: Uncertainty(np.outer([inflation(status) for status in statuses[node].tolist()], designed[node]))
        for node in nodes
        if node in designed and node in statuses
    }


def _computed(history: History, nodes: Sequence[str]) -> dict[str, Uncertainty]:
    facts, path = history.run.facts, history.run.path / DEVIATIONS
    headings = tables.headings(path)
    if CORRELATION not in headings:
        return {}
    pose = [*facts["axes"], *filter(None, [facts.get("heading")])] if len(history.frames) else []
    wanted = [
        "node",
        CORRELATION,
        RADIUS if RADIUS in headings else CORRELATION,
        *(f"deviation.{name}" for name in pose),
    ]
    numbers, step = {node: i for i, node in enumerate(facts["hears"])}, BRIEF_ROUNDS * facts["period"]
    samples = {node: Samples(len(wanted) - 1, step) for node in nodes}
    radii = {node: Trace(1, _BINS, max(0.5, 3 * step)) for node in nodes if RADIUS in headings}
    for block in tables.blocks(path, wanted):
        for node in nodes:
            own = block[block[:, 1] == numbers[node]]
            samples[node].add(own[:, 0] - history.run.start, own[:, 2:])
            if radii:
                radii[node].add(own[:, 0] - history.run.start, own[:, 3:4])
    return {node: _at_frames(samples[node], history.frames, radii.get(node)) for node in nodes}


def _at_frames(samples: Samples, frames: Array, radii: Trace | None) -> Uncertainty:
    """Only some rounds are kept. A frame has the larger of those about it, and none before the first."""
    before, after = samples.around(frames)
    rows = np.where(
        after[:, 2:4].sum(axis=1, keepdims=True) > before[:, 2:4].sum(axis=1, keepdims=True), after, before
    )
    radius, deviations = np.fmax(before[:, 1], rows[:, 1]), np.fmax(before[:, 2:], rows[:, 2:])
    x, y = rows[:, 2:4].T if len(frames) else np.empty((2, 0))
    plane = np.column_stack([x * x, rows[:, 0] * x * y, y * y])
    return Uncertainty(plane, deviations, radius if radii else None, radii.line(0) if radii else None)
