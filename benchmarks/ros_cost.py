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

CASES = ((8, 100), (8, 20), (32, 20))  # nodes, and Hz
TURNS, SETTLING_SEC, WATCHING_SEC = 3, 3.0, 9.5


@dataclass(frozen=True)
class Turn:
    costs: dict[str, float]
    latency: Array
    missed_deadlines: float


def measure(deployment: Deployment, bare: bool) -> Turn:
    with live_ring(deployment, bare) as network:
        wall, cpu = network.start()
        costs = {"start-up until discovered, s": wall, "start-up, CPU s": cpu}
        network.watch(SETTLING_SEC)
        began, cpu, missed = time.monotonic(), network.cpu_seconds(), network.missed_deadlines()
        latency = network.watch(WATCHING_SEC)
        rounds = (time.monotonic() - began) / deployment.model.period
        costs |= {
            "CPU for a round, ms": 1e3 * (network.cpu_seconds() - cpu) / rounds,
            "memory, MB": network.megabytes(),
        }
        return Turn(costs, latency.ravel(), network.missed_deadlines() - missed)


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
    """Arguments such as 8@100 choose other cases."""
    for nodes, rate in [tuple(map(int, case.split("@"))) for case in sys.argv[1:]] or CASES:
        deployment = ring(nodes, rate)
        turns = [[measure(deployment, bare) for bare in (False, True)] for _ in range(TURNS)]
        ours, bare = (figures(each, 1 / rate) for each in zip(*turns, strict=True))
        rows = [[name, f"{ours[name]:.3g}", f"{bare[name]:.3g}"] for name in ours]
        rows[-1][-1] = ""  # a bare node has no deadline
        print_table(
            [f"{nodes} nodes at {rate} Hz", "sensor node", "bare node", "ratio"],
            ([*row, "" if "%" in row[0] else f"{ours[row[0]] / bare[row[0]]:.2f}x"] for row in rows),
        )


if __name__ == "__main__":
    main()
