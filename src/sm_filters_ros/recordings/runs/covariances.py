"""The covariances and protection radii of a run: in full if the user asks, and in brief for the report."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask, covariance_names
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.recordings.runs.files import COVARIANCES, DEVIATIONS, PROTECTION, RADIUS
from sm_filters_ros.recordings.tables.writer import CsvWriter
from sm_filters_ros.scenario.deployment import Deployment

CORRELATION = "correlation"  # of the first two axes
BRIEF_ROUNDS = 7  # a prime, so that it does not keep step with a slow sensor


class CovarianceTables:
    def __init__(
        self, folder: Path, stack: ExitStack, deployment: Deployment, in_full: Collection[str]
    ) -> None:
        """`in_full` names the nodes whose every covariance is written."""
        model, self._numbers = deployment.model, {name: i for i, name in enumerate(deployment.hears)}
        self._period_ns, names = model.period_ns, covariance_names(model.columns)
        self._diagonal = np.flatnonzero(np.equal(*np.tril_indices(len(model.columns))))
        self._plane = [model.columns.index(axis) for axis in model.odometry[:3] if axis][:2]
        self._tables = {
            node: stack.enter_context(CsvWriter(folder / COVARIANCES / f"{node}.csv", names))
            for node in in_full
        }
        self._brief, self._radii = None, dict[str, CsvWriter]()
        if METHODS[model.method].computes_gains:
            parts = (f"{part}.{name}" for part in ("estimate", "deviation") for name in model.columns)
            headings = ["node", *parts, CORRELATION, RADIUS]
            self._brief = stack.enter_context(CsvWriter(folder / DEVIATIONS, headings))
            for node in in_full:
                self._radii[node] = stack.enter_context(
                    CsvWriter(folder / PROTECTION / f"{node}.csv", [RADIUS])
                )

    def wanted(self, rounds: Integers) -> Mask:
        """Those of the estimates of these rounds whose covariances are written."""
        return bool(self._tables) | (self._brief is not None) & (rounds % BRIEF_ROUNDS == 0)

    def write(
        self, node: str, stamps_ns: Integers, values: Array, covariances: Array, radii: Array | None
    ) -> None:
        """A covariance is a row in the order of its names, and NaN if it is not known."""
        if node in self._tables:
            self._tables[node].write(stamps_ns, covariances)
        if self._brief and radii is not None:
            if node in self._radii:
                self._radii[node].write(stamps_ns, radii[:, None])
            kept = stamps_ns // self._period_ns % BRIEF_ROUNDS == 0
            deviations = np.sqrt(np.abs(covariances[kept][:, self._diagonal]))
            numbers = np.full(len(deviations), self._numbers[node])
            correlations = np.zeros(len(deviations))
            if len(self._plane) == 2:
                across = covariances[kept, self._diagonal[max(self._plane)] - np.ptp(self._plane)]
                correlations = across / np.maximum(deviations[:, self._plane].prod(axis=1), 1e-300)
            self._brief.write(
                stamps_ns[kept],
                np.column_stack([numbers, values[kept], deviations, correlations, radii[kept]]),
            )
