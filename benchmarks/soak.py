"""Eight live nodes for 20 minutes: memory and latency must stay flat. Usage: soak.py [MINUTES [HZ]]"""

from __future__ import annotations

import sys

import numpy as np
from harness import print_table
from ros_network import live_ring, ring

STRETCHES = 5


def main(minutes: float = 20.0, rate_hz: float = 50.0) -> None:
    with live_ring(ring(8, rate_hz)) as network:
        network.start()
        network.watch(20.0)
        rows = []
        for _ in range(STRETCHES):
            latency = np.sort(network.watch(60 * minutes / STRETCHES), axis=None)
            quantiles = 1e3 * latency[[len(latency) // 2, int(0.99 * len(latency))]]
            rows.append([network.megabytes(), *quantiles, np.isinf(latency).sum()])
    print_table(
        ["up to minute", "memory, MB", "median latency, ms", "99th percentile, ms", "estimates missing"],
        [
            *(
                [f"{(i + 1) * minutes / STRETCHES:g}", *(f"{each:.4g}" for each in row)]
                for i, row in enumerate(rows)
            ),
            [
                "last against first",
                *(f"{last / first:.3f}x" for first, last in zip(rows[0][:3], rows[-1], strict=False)),
                "",
            ],
        ],
    )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
