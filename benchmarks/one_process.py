"""The network's cost in one process: its step, a Monte Carlo, large rings, and all of `smf replay`."""

from __future__ import annotations

import tempfile
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from harness import ROOT, cpu_seconds, designed, in_turns, print_table, recording, smf
from lone_node import LoneNode
from peers import Tuning, run_filters, run_plain_ekf
from ranging import Flight

from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator
from sm_filters_ros.sources.binning import Block

RUNS, KALMAN_ROUNDS = 1000, 3000
LAPS = (1, 13, 125, 500)  # of the trolley's ring of eight


def network_round(
    nodes: Sequence[NodeGains], blocks: Iterable[Block], first_round: int = 0, runs: int = 1
) -> float:
    """Seconds for one round of one run, of all the nodes."""
    network = Network(nodes, first_round, Faults(), runs=runs)
    return cpu_seconds(lambda: deque(map(network.run, blocks), maxlen=0)) / (network.elapsed * runs)


def filterpy_round(flight: Flight) -> float:
    rounds, sensors = flight.ranges.shape
    return (
        cpu_seconds(lambda: run_filters(flight, np.ones((rounds, 1, sensors), dtype=bool), Tuning())) / rounds
    )


def plain_loop(flight: Flight) -> float:
    ranges = flight.ranges
    return cpu_seconds(lambda: run_plain_ekf(flight.model, ranges))


def steps(flight: Flight) -> None:
    nodes, block = flight.deployment.nodes, flight.block
    kalman, start = designed("trolley", "kalman")[1], flight.first(KALMAN_ROUNDS).block
    positions = run_plain_ekf(flight.model, flight.ranges)[:, None]
    assert flight.worst_rmse(positions, np.array([True])) < 0.1, "the yardstick must itself track"

    def simulated() -> Iterator[Block]:
        """In the blocks that `smf simulate --runs` uses."""
        return PlantSimulator(flight.deployment.plant_parameters, 0, RUNS).blocks(3.0)

    costs = in_turns(
        {
            "FilterPy's central EKF": partial(filterpy_round, flight),
            "A central EKF in plain NumPy": lambda: plain_loop(flight) / len(flight.ranges),
            "A lone `kalman` node": LoneNode(kalman, start).seconds,
            "Eight `kalman` nodes": partial(network_round, kalman.nodes, [start], block.first_round),
            "Eight fixed-gain nodes": partial(network_round, nodes, [block], block.first_round),
            f"The same, in one of {RUNS:,} runs": lambda: network_round(nodes, list(simulated()), runs=RUNS),
            "The same, and simulating the plant": lambda: network_round(nodes, simulated(), runs=RUNS),
        }
    )
    filterpy = next(iter(costs.values()))
    print_table(
        ["one round of the trolley", "CPU", "against FilterPy"],
        (
            [name, f"{1e6 * np.median(each):.1f} us", f"{np.median(each / filterpy):.2f}x"]
            for name, each in costs.items()
        ),
    )


def wound(ring: Sequence[NodeGains], laps: int) -> list[NodeGains]:
    """A ring that passes the same anchors `laps` times, so that the gains of one lap serve for all."""
    size, count = len(ring), len(ring) * laps
    nodes = []
    for i in range(count):
        node = ring[i % size]
        steps_away = ((peer.number - i + size // 2) % size - size // 2 for peer in node.peers)
        numbers = ((i + step) % count for step in steps_away)
        peers = (
            replace(peer, name=f"node{j}", number=j) for peer, j in zip(node.peers, numbers, strict=True)
        )
        sensor = replace(node.calibration, request=replace(node.calibration.request, name=f"node{i}"))
        nodes.append(replace(node, sensors=(sensor,), peers=tuple(peers)))
    return nodes


def rings() -> None:
    _, lap = designed("trolley")
    blocks = list(PlantSimulator(lap.plant_parameters, 0).blocks(3.0, size=50))

    def cost(nodes: list[NodeGains]) -> float:
        same = np.arange(len(nodes)) % len(lap.nodes)
        return network_round(
            nodes, [replace(b, readings=b.readings[:, same], lead_ns=b.lead_ns[:, same]) for b in blocks]
        )

    networks = [wound(lap.nodes, laps) for laps in LAPS]
    costs = in_turns({f"{len(nodes):,}": partial(cost, nodes) for nodes in networks})
    links = np.array([sum(len(node.hears) for node in nodes) for nodes in networks])
    micros = 1e6 * np.median(list(costs.values()), axis=1)
    added = ["", *(f"{each:.3f} us" for each in np.diff(micros) / np.diff(links))]
    print_table(
        ["nodes in a ring", "links", "CPU for a round", "for each link added"],
        zip(
            costs, (f"{each:,}" for each in links), (f"{each:,.0f} us" for each in micros), added, strict=True
        ),
    )


def repeated(log: Path, times: int, target: Path) -> Path:
    """The log played forwards and backwards in turn, so that the trolley never jumps."""
    header, *lines = log.read_text().splitlines()
    stamps, _, cells = zip(*(line.partition(",") for line in lines), strict=True)
    since = np.array(stamps, dtype=float) - float(stamps[0])
    with target.open("w") as file:
        print(header, file=file)
        for lap in range(times):
            offsets, rows = (since[-1] - since[::-1], cells[::-1]) if lap % 2 else (since, cells)
            start = float(stamps[0]) + lap * (since[-1] + 0.01)
            file.writelines(f"{start + t:.3f},{row}\n" for t, row in zip(offsets, rows, strict=True))
    return target


def command(flight: Flight, log: Path, scratch: Path) -> None:
    replay = partial(smf, "replay", "-o", scratch / "out", ROOT / "config" / "trolley.yaml")
    head = scratch / "head.csv"
    head.write_text("\n".join(log.read_text().splitlines()[:11]))
    kalman = partial(replay, "--no-report", "--method", "kalman")
    replay(log), kalman(head)  # caches the bytecode and the designs
    costs = in_turns(
        {
            "The loop of a central EKF in plain NumPy": partial(plain_loop, flight),
            "`smf replay`": lambda: replay(log)[0],
            "`smf replay --no-report`": lambda: replay(log, "--no-report")[0],
            "The same, of ten rows: start-up alone": lambda: replay(head, "--no-report")[0],
            "With `kalman`, less start-up": lambda: kalman(log)[0] - kalman(head)[0],
        }
    )
    plain = next(iter(costs.values()))
    print_table(
        ["the trolley's log", "CPU", "against the loop"],
        (
            [name, f"{np.median(each):.2f} s", f"{np.median(each / plain):.1f}x"]
            for name, each in costs.items()
        ),
    )
    logs = head, log, repeated(log, 10, scratch / "long.csv")
    seconds, peaks = np.median([[replay(each) for each in logs] for _ in range(3)], axis=0).T
    print_table(
        ["`smf replay`", "the trolley's log", "ten times as long", "ratio"],
        (
            [name, f"{once:.3g}", f"{tenfold:.3g}", f"{tenfold / once:.2f}x"]
            for name, (_, once, tenfold) in {
                "CPU, s": seconds,
                "CPU beyond that for ten rows, s": seconds - seconds[0],
                "Peak memory, MB": peaks / 1e6,
            }.items()
        ),
    )


def main() -> None:
    rings()
    if folder := recording("trolley"):
        flight = Flight.recorded("trolley", folder)
        steps(flight)
        with tempfile.TemporaryDirectory() as scratch:
            command(flight, folder / "ranges.csv", Path(scratch))


if __name__ == "__main__":
    main()
