"""A designed network as a plain Python object, with no ROS and no clock."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.checked_arrays import vector
from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.core.status import in_words
from sm_filters_ros.gains.file import load_gains
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.sources.binning import Block


class NetworkFilter:
    """Every node of a gains folder, with sound links. Call `update` once a period."""

    def __init__(self, gains: str | Path, vehicle: str = "") -> None:
        nodes = load_gains(gains)
        if fleet := [each.name for each in nodes[0].model.fleet]:
            if vehicle not in fleet:
                raise InputError(
                    f"{gains} is of a fleet. Give NetworkFilter a `vehicle`. {suggest(vehicle, fleet)}"
                )
            member = nodes[0].model.fleet[fleet.index(vehicle)]
            nodes = [node.of_vehicle(member) for node in nodes if node.peers[0].tracks(member)]
        elif vehicle:
            raise InputError(f"{gains} has no `vehicles`. Leave out `vehicle`.")
        self.period, self.columns = nodes[0].model.period, nodes[0].model.columns
        self.status = {node.name: "starting" for node in nodes}
        self._network = Network(nodes, 0, Faults())
        self._requests = {
            each.name: each
            for each in (
                *(sensor.request for node in nodes for sensor in node.sensors),
                *nodes[0].model.inputs,
            )
        }

    @property
    def covariance(self) -> dict[str, Array]:
        """That of each node's latest estimate, in the order of `columns`."""
        return dict(zip(self.status, self._network.filters.covariance()[:, 0], strict=True))

    @property
    def protection(self) -> dict[str, float]:
        """The protection radius of each node's latest estimate. Only method kalman has any."""
        radii = self._network.filters.radii
        return {} if radii is None else dict(zip(self.status, radii[:, 0].tolist(), strict=True))

    def update(self, readings: Mapping[str, ArrayLike]) -> dict[str, Array]:
        """Each node's estimate of the next round, from whichever sensors and inputs have a value.

        A node that is idle, or has just diverged, gives none.
        """
        for name in readings.keys() - self._requests.keys():
            raise InputError(f'"{name}" is neither a sensor nor an input. {suggest(name, self._requests)}')
        filters, count = self._network.filters, len(self._network.filters.owners)
        values = np.full((1, len(self._requests), 1, filters.channels), np.nan)
        for i, (name, request) in enumerate(self._requests.items()):
            if name in readings:
                size = len(request.channels)
                values[0, i, 0, :size] = vector(f"the reading of {name}", readings[name], size)
        inputs, leads = values[:, count:, :, 0].swapaxes(1, 2), np.zeros((1, count), dtype=np.int64)
        result = self._network.run(Block(filters.round, values[:, :count], leads, inputs))
        self.status = dict(zip(self.status, map(in_words, result.status[0].tolist()), strict=True))
        rows = zip(self.status, result.values[0, :, 0], strict=True)
        return {name: row for name, row in rows if not np.isnan(row).any()}
