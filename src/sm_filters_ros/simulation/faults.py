"""When faults strike. Chance is a hash of the seed, the names and the round, so that a lone ROS
node and the one-process network lose exactly the same shares."""

from __future__ import annotations

import functools
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.timing import nanoseconds, rounds_in
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.rounds import InflictedFaults
from sm_filters_ros.scenario.faults import Downtime, Faults, Outage, Outliers
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.sources.binning import Block

_PAGE = 256  # rounds


class FaultPlan:
    """Rounds are counted from the start of the run. `hears` holds the nodes to plan for."""

    def __init__(
        self, faults: Faults, hears: Mapping[str, Sequence[str]], period: float, seed: int, runs: int = 1
    ) -> None:
        self.faults, self.hears, self.seed, self.runs = faults, hears, seed, runs
        self._period_ns = nanoseconds(period)
        self.delay_rounds = rounds_in(faults.delay, self._period_ns)
        self.breaks_links = bool(faults.loss or faults.outages or faults.dead)

    def alive(self, rounds: Integers) -> Mask:
        """(rounds, nodes)"""
        return np.stack([~self._down(rounds, self.faults.dead, name) for name in self.hears], axis=1)

    def arrives(self, rounds: Integers) -> Mask:
        """Whether the share sent in each round gets through: (rounds, nodes, runs, slots)."""
        slots = 1 + max(len(senders) for senders in self.hears.values())
        arrives = np.ones((len(rounds), len(self.hears), self.runs, slots), dtype=bool)
        for i, (receiver, senders) in enumerate(self.hears.items()):
            for slot, sender in enumerate(senders, start=1):
                cuts = [
                    each for each in self.faults.outages if (each.sender, each.receiver) == (sender, receiver)
                ]
                down = self._during(rounds, cuts) | self._down(rounds, self.faults.dead, sender)
                lost = self._chance(f"{sender} {receiver}", rounds) < self.faults.loss
                arrives[:, i, :, slot] = ~(lost | down[:, None])
        return arrives

    def spoil(self, block: Block, plant: PlantParameters) -> Block:
        """The same block of this plant's, with silent sensors and outliers."""
        if not (self.faults.silent or self.faults.outliers):
            return block
        rounds, readings = block.rounds, block.readings.copy()
        for i, name in enumerate(plant.channels):
            names = name, plant.nodes[name], plant.vehicle
            for number, fault in enumerate(self.faults.outliers):
                if fault.node in ("", *names):
                    label = plant.vehicle + name
                    struck = self._chance(f"{label} outlier {number}", rounds) < fault.probability
                    struck &= self._during(rounds, [fault])[:, None]
                    error = fault.offset + fault.size * (
                        2 * self._chance(f"{label} size {number}", rounds) - 1
                    )
                    readings[:, i] += (struck * error)[..., None]
            readings[self._during(rounds, [each for each in self.faults.silent if each.node in names]), i] = (
                np.nan
            )
        return replace(block, readings=readings)

    def _down(self, rounds: Integers, downtimes: Iterable[Downtime], name: str) -> Mask:
        return self._during(rounds, [each for each in downtimes if each.node == name])

    def _during(self, rounds: Integers, windows: Iterable[Downtime | Outage | Outliers]) -> Mask:
        during = np.zeros(len(rounds), dtype=bool)
        for window in windows:
            start, end = (rounds_in(time, self._period_ns) for time in (window.start, window.end))
            during |= (start <= rounds) & (rounds < end)
        return during

    def _chance(self, label: str, rounds: Integers) -> Array:
        """Uniform on [0, 1), for each round and run: SplitMix64 at a position that they give."""
        stream = np.uint64(zlib.crc32(f"{self.seed} {label}".encode()) << 32)
        position = rounds.astype(np.uint64)[:, None] + (
            np.arange(self.runs, dtype=np.uint64) << np.uint64(40)
        )
        bits = (position ^ stream) * np.uint64(0x9E3779B97F4A7C15)
        for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(multiplier)
        return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


class NodeFaults(InflictedFaults):
    """One node's part of a plan, asked round by round."""

    def __init__(self, faults: Faults, node: NodeGains, seed: int = 0) -> None:
        self._plan = plan = FaultPlan(faults, {node.name: node.hears}, node.model.period, seed)
        self.delay_rounds = plan.delay_rounds
        self._page = functools.lru_cache(maxsize=4)(self._plan_page)

    def alive(self, elapsed: int) -> bool:
        return not self._plan.faults.dead or self._page(elapsed // _PAGE)[0][elapsed % _PAGE]

    def arrives(self, elapsed: int, slot: int) -> bool:
        return not self._plan.breaks_links or self._page(elapsed // _PAGE)[1][elapsed % _PAGE][slot]

    def _plan_page(self, page: int) -> tuple[list[bool], list[list[bool]]]:
        rounds = page * _PAGE + np.arange(_PAGE, dtype=np.int64)
        return self._plan.alive(rounds)[:, 0].tolist(), self._plan.arrives(rounds)[:, 0, 0].tolist()
