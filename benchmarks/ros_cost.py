"""What a live node costs beside a bare rclpy node, and how quickly its estimates come."""

from __future__ import annotations

import sys
import time

import numpy as np
from harness import print_table
from ros_network import live_ring, ring

from sm_filters_ros.model.deployment import Deployment

CASES = ((8, 100), (8, 20), (32, 20))  # nodes, and Hz
SETTLING_SEC, WATCHING_SEC = 8.0, 20.0


def measure(deployment: Deployment, bare: bool) -> dict[str, float]:
    with live_ring(deployment, bare) as network:
        start_up = network.start()
        network.watch(SETTLING_SEC)
        began, cpu, missed = time.monotonic(), network.cpu_seconds(), network.missed_deadlines()
        latency = network.watch(WATCHING_SEC)
        rounds = (time.monotonic() - began) / deployment.model.period
        return {
            "CPU for a round, us": 1e6 * (network.cpu_seconds() - cpu) / rounds,
            "memory, MB": network.megabytes(),
            "start-up until discovered, s": start_up[0],
            "start-up, CPU s": start_up[1],
            "latency, median, ms": 1e3 * float(np.median(latency)),
            "latency, 99th percentile, ms": 1e3
            * float(np.sort(latency, axis=None)[int(0.99 * latency.size)]),
            "estimates more than a period after their measurement, %": 100
            * float((latency > deployment.model.period).mean()),
            "rounds that missed the deadline, %": 100 * (network.missed_deadlines() - missed) / latency.size,
        }


def main() -> None:
    for nodes, rate in [tuple(map(int, case.split("@"))) for case in sys.argv[1:]] or CASES:
        deployment = ring(nodes, rate)
        ours, bare = (measure(deployment, bare) for bare in (False, True))
        print_table(
            [f"{nodes} nodes at {rate} Hz", "sensor node", "bare node", "ratio"],
            (
                [
                    name,
                    f"{value:.3g}",
                    f"{bare[name]:.3g}" if "deadline" not in name else "",
                    "" if "%" in name else f"{value / bare[name]:.2f}x",
                ]
                for name, value in ours.items()
            ),
        )


if __name__ == "__main__":
    main()
