"""Each node's covariance in the plane of the map, as xx, xy and yy at each of its frames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.status import inflation
from sm_filters_ros.recordings.runs import tables
from sm_filters_ros.recordings.runs.covariances import BRIEF_ROUNDS, CORRELATION
from sm_filters_ros.recordings.runs.files import DEVIATIONS, SIZES
from sm_filters_ros.report.history import History
from sm_filters_ros.report.samples import Samples


def covariances(history: History, nodes: Sequence[str], statuses: Mapping[str, Integers]) -> dict[str, Array]:
    """With fixed gains it is the design's, inflated for the status as on `odom`."""
    run = history.run
    if DEVIATIONS in run.facts.get(SIZES, ()) and (run.path / DEVIATIONS).exists():
        return _computed(history, nodes)
    designed = run.facts.get("spreads", {})
    return {
        node: np.outer([inflation(status) for status in statuses[node].tolist()], designed[node])
        for node in nodes
        if node in designed and node in statuses
    }


def _computed(history: History, nodes: Sequence[str]) -> dict[str, Array]:
    facts, path = history.run.facts, history.run.path / DEVIATIONS
    if CORRELATION not in tables.headings(path):
        return {}
    numbers = {node: i for i, node in enumerate(facts["hears"])}
    samples = {node: Samples(3, BRIEF_ROUNDS * facts["period"]) for node in nodes}
    for block in tables.blocks(
        path, ["node", *(f"deviation.{axis}" for axis in facts["axes"][:2]), CORRELATION]
    ):
        for node, each in samples.items():
            times, _, x, y, correlation = block[block[:, 1] == numbers[node]].T
            each.add(times - history.run.start, np.column_stack([x * x, correlation * x * y, y * y]))
    return {node: each.at(history.frames) for node, each in samples.items()}
