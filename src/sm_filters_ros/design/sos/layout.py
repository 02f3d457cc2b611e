"""Between each node's gains in the user's units and the network's in the design's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.design.sos.witness import Units
from sm_filters_ros.scenario.scenario import Scenario


@dataclass(frozen=True)
class Filter:
    """The whole network's gains: K and H of (8), and the block-diagonal M of (6)."""

    K: Array
    H: Array
    M: Array


class Layout:
    """Where each node's gains sit in a Filter, and the change of units between the two."""

    def __init__(self, scenario: Scenario, units: Units) -> None:
        nodes, n, q = len(scenario.sensors), len(scenario.plant.states), len(scenario.plant.outputs)
        states, readings, outputs = (
            [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]))]
            for sizes in ([n] * nodes, [len(sensor.channels) for sensor in scenario.sensors], [q] * nodes)
        )
        self.heard = scenario.heard
        self.places = {
            "K": [(states[i], states[j]) for i, heard in enumerate(self.heard) for j in heard],
            "H": [(states[i], readings[j]) for i, heard in enumerate(self.heard) for j in heard],
            "M": list(zip(outputs, states, strict=True)),
        }
        state = np.tile(units.states, nodes)
        speed = state[:, None] + 2 * units.root_rate
        self.exponents = {
            "K": speed - state,
            "H": speed - np.array(units.readings),
            "M": np.full((nodes * q, 1), units.output) - state,
        }

    def pattern(self, name: str) -> Array:
        """1 where the graph allows a gain: the sets W of (9)."""
        pattern = np.zeros(self.exponents[name].shape)
        for place in self.places[name]:
            pattern[place] = 1
        return pattern

    def stack(self, gains: NetworkGains) -> Filter:
        """Raises ValueError unless the gains fit the scenario and change units exactly."""
        matrices = []
        for name, rows in (("K", gains.K), ("H", gains.H), ("M", [gains.M])):
            matrix, exponents = self.pattern(name), self.exponents[name]
            if [len(row) for row in rows] != [
                len(row) for row in ([self.heard] if name == "M" else self.heard)
            ]:
                raise ValueError(f"the gains {name} are for another graph")
            for place, block in zip(self.places[name], (b for row in rows for b in row), strict=True):
                if np.shape(block) != matrix[place].shape:
                    raise ValueError(f"a gain {name} has shape {np.shape(block)}, not {matrix[place].shape}")
                matrix[place] = block
            with np.errstate(all="ignore"):
                scaled = np.ldexp(matrix, -exponents)
            if not (np.abs(scaled) < 1e100).all() or not np.array_equal(np.ldexp(scaled, exponents), matrix):
                raise ValueError(f"a gain {name} is not finite, or is out of range")
            matrices.append(scaled)
        return Filter(*matrices)

    def split(self, network: Filter) -> NetworkGains:
        def cut(name: str, matrix: Array) -> Iterator[Array]:
            return (np.ldexp(matrix[place], self.exponents[name][place]) for place in self.places[name])

        K, H, M = cut("K", network.K), cut("H", network.H), cut("M", network.M)
        return NetworkGains(
            K=[[next(K) for _ in heard] for heard in self.heard],
            H=[[next(H) for _ in heard] for heard in self.heard],
            M=list(M),
        )
