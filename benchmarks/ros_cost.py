"""What a live node costs beside a bare rclpy node, and how quickly its estimates come."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from harness import print_table
from ros_network import live_ring, ring

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.scenario.deployment import Deployment

CASES = ((1, 100), (8, 100), (8, 20), (32, 20))  # nodes, and Hz
TURNS, STARTING_SEC, SETTLING_SEC, WATCHING_SEC = 3, 15.0, 1.0, 5.5


@dataclass(frozen=True)
class Turn:
    costs: dict[str, float]
    latency: Array
    missed_deadlines: float


def measure(deployment: Deployment, bare: bool) -> Turn:
    with live_ring(deployment, bare) as network:
        wall, cpu = network.start()
        costs = {"start-up until discovered, s": wall, "start-up, CPU s": cpu}
        costs["then until all are `ok`, s"] = 0.0 if bare else network.settle(STARTING_SEC)
        network.watch(SETTLING_SEC)
        began, cpu, missed = time.monotonic(), network.cpu_seconds(), network.missed_deadlines()
        latency = network.watch(WATCHING_SEC)
        rounds = (time.monotonic() - began) / deployment.model.period
        costs |= {
            "CPU for a round, ms": 1e3 * (network.cpu_seconds() - cpu) / rounds,
            "memory, MB": network.megabytes(),
        }
        return Turn(costs, latency.ravel(), network.missed_deadlines() - missed)


def measure_patiently(deployment: Deployment, bare: bool) -> Turn:
    """Discovery among many processes on few cores now and then never finishes."""
    try:
        return measure(deployment, bare)
    except TimeoutError as error:
        print(f"A turn is taken again, since {error}.\n")
        return measure(deployment, bare)


def figures(turns: Sequence[Turn], period: float) -> dict[str, float]:
    """Costs are medians over the turns. Latencies and late rounds are over all of them."""
    latency = np.sort(np.concatenate([turn.latency for turn in turns]))
    return {name: float(np.median([turn.costs[name] for turn in turns])) for name in turns[0].costs} | {
        "latency, median, ms": 1e3 * latency[len(latency) // 2],
        "latency, 99th percentile, ms": 1e3 * latency[int(0.99 * len(latency))],
        "estimates over a period after their measurement, %": 100 * float((latency > period).mean()),
        "rounds that missed the deadline, %": 100
        * sum(turn.missed_deadlines for turn in turns)
        / len(latency),
    }


def main() -> None:
    """Arguments choose other cases: 8@100 is eight nodes at 100 Hz, and 1@100 one node with eight sensors."""
    for nodes, rate in [tuple(map(int, case.split("@"))) for case in sys.argv[1:]] or CASES:
        if nodes == 1:
            networks = {"`kalman`, with eight sensors": ring(8, rate, "kalman", node="robot")}
        else:
            networks = {"fixed gains": ring(nodes, rate), "`kalman`": ring(nodes, rate, "kalman")}
        kinds = [(next(iter(networks.values())), True), *((each, False) for each in networks.values())]
        turns = [[measure_patiently(*kind) for kind in kinds] for _ in range(TURNS)]
        bare, *ours = (figures(each, 1 / rate) for each in zip(*turns, strict=True))
        print_table(
            [f"{nodes} nodes at {rate} Hz", "bare node", *networks],
            (
                [
                    name,
                    f"{bare[name]:.3g}",
                    *(_cell(each[name], bare[name] * ("%" not in name)) for each in ours),
                ]
                for name in bare
            ),
        )


def _cell(ours: float, bare: float) -> str:
    return f"{ours:.3g} ({ours / bare:.2f}x)" if bare else f"{ours:.3g}"


if __name__ == "__main__":
    main()
