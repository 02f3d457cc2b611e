"""The network's error and cost, beside a central EKF, lone EKFs and covariance intersection.

All filters get the same readings, biases and motion model, and start at the centre of the area. Loss drops
the same messages for every distributed filter, and for the central EKF that part of the ranges but its
host's. The hop limit is an untuned EKF that gets each range as early as one exchange in a round allows.
The search for a peer's tuning runs on stacked arrays, and the libraries must then agree with it to 0.1 mm.
Bytes are those of a serialised JointState, without the headers of RTPS and UDP.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import peer_tuning
from harness import cpu_seconds, print_table, recording
from lone_node import LoneNode, message_bytes
from peers import Fusion, Tuning, fuse_with_numpy, fuse_with_stone_soup, run_filters, run_hop_limited
from ranging import Flight

from sm_filters_ros.core.arrays import Mask
from sm_filters_ros.design.sampled.graph import hops
from sm_filters_ros.scenario.faults import Downtime, Faults
from sm_filters_ros.simulation.faults import FaultPlan
from sm_filters_ros.simulation.network import Network

DRONE_ROUNDS = 3000
DEATH_SEC = 10.0
TIMED_ROUNDS = 200


@dataclass(frozen=True)
class Peer:
    title: str
    hears: Mapping[str, Sequence[str]]  # the nodes that run a filter, and whose messages each gets
    fuse: Fusion | None = None

    def heard(self, flight: Flight, faults: Faults) -> Mask:
        """(rounds, filters, senders). A link loses the very messages that it loses in the network."""
        names, rounds = list(flight.deployment.hears), np.arange(len(flight.ranges))
        plan = FaultPlan(faults, self.hears, flight.model.period, seed=0)
        heard = np.zeros((len(rounds), len(self.hears), len(names)), dtype=bool)
        arrives = plan.arrives(rounds)
        for i, (name, senders) in enumerate(self.hears.items()):
            heard[:, i, [names.index(each) for each in (name, *senders)]] = arrives[
                :, i, 0, : 1 + len(senders)
            ]
        return heard

    def errors(self, flight: Flight, faults: Faults) -> tuple[float, float]:
        """Just after its update, and one round ahead as a node's is. NaN if no filter survives.

        Each is with the best of all tunings for this very flight and fault, as judged by the truth.
        """
        living = survivors(self.hears, faults)
        if not living.any():
            return np.nan, np.nan
        heard = self.heard(flight, faults)
        # One range cannot give a position, however it is tuned.
        choices = peer_tuning.TUNINGS if any(self.hears.values()) else [Tuning()]
        positions, ahead = peer_tuning.run_all(flight, heard, choices, bool(self.fuse))
        errors = flight.worst_rmse(positions, living)
        best = int(np.nanargmin(errors))
        # The libraries must give the same estimates. For one filter there is time to compare them all.
        rounds = len(heard) if len(living) == 1 else TIMED_ROUNDS
        checked = run_filters(flight.first(rounds), heard[:rounds], choices[best], self.fuse)
        np.testing.assert_allclose(checked, positions[:rounds, best], atol=1e-4)
        return float(errors[best]), float(np.nanmin(flight.worst_rmse(ahead, living, rounds_ahead=1)))

    def seconds(self, flight: Flight) -> float:
        """For one node and one round."""
        heard = self.heard(flight, Faults())
        return cpu_seconds(lambda: run_filters(flight, heard, Tuning(), self.fuse)) / heard[..., 0].size

    def bytes(self, flight: Flight) -> int:
        """The least that the message type allows: no names, and half of the covariance."""
        n = len(flight.model.start)
        numbers = 1 + (n + n * (n + 1) // 2 if self.fuse else 0)
        return message_bytes(numbers) if any(self.hears.values()) else 0


def survivors(hears: Mapping[str, Sequence[str]], faults: Faults) -> Mask:
    return ~np.isin(list(hears), [each.node for each in faults.dead])


def central(flight: Flight) -> Peer:
    """Its host is the second node."""
    names = list(flight.deployment.hears)
    return Peer(f"Central EKF, on {names[1]}", {names[1]: [names[0], *names[2:]]})


def network_error(flight: Flight, faults: Faults) -> float:
    deployment = flight.deployment
    values = Network(deployment.nodes, flight.block.first_round, faults).run(flight.block).values
    positions = values[:, :, 0, : flight.model.axes]
    return float(flight.worst_rmse(positions, survivors(deployment.hears, faults), rounds_ahead=1))


def hop_limit(flight: Flight) -> float:
    """That of the worst node."""
    names = list(flight.deployment.hears)
    heard = [[i, *map(names.index, senders)] for i, senders in enumerate(flight.deployment.hears.values())]
    positions = [run_hop_limited(flight, np.maximum(row - 1, 0).astype(int)) for row in hops(heard)]
    return float(flight.worst_rmse(np.stack(positions, axis=1), np.ones(len(names), dtype=bool), 1))


def cell(error: float) -> str:
    return f"{error:.4f}" if error < 1 else f"{error:.1f}" if error == error else "no estimate"


def compare(fixed: Flight, kalman: Flight) -> None:
    graph = fixed.deployment.hears
    other, host, *_ = graph
    cases = {
        "all well": Faults(),
        "30 % loss": Faults(loss=0.3),
        **{f"{name} dead": Faults(dead=(Downtime(name, DEATH_SEC),)) for name in (other, host)},
    }
    intersection = Peer("Covariance intersection, Stone Soup", graph, fuse_with_stone_soup)
    peers = [
        central(fixed),
        Peer("EKF on each node, own range", dict.fromkeys(graph, ())),
        Peer("EKF on each node, neighbours' ranges too", graph),
        intersection,
    ]
    lean = Peer("The same, fused in plain NumPy", graph, fuse_with_numpy)
    ours = {f"`{flight.deployment.model.method}`": flight for flight in (kalman, fixed)}
    alone = [LoneNode(flight.deployment, flight.block) for flight in ours.values()]

    # They take turns, so that all see one load.
    short = fixed.first(TIMED_ROUNDS)  # a peer's rounds all cost the same, while our first ones cost more
    turns = [
        [*(node.seconds() for node in alone), *(peer.seconds(short) for peer in [*peers, lean])]
        for _ in range(3)
    ]
    costs = [f"{1e6 * each:.0f} us" for each in np.median(turns, axis=0)]

    errors = {
        title: [network_error(flight, each) for each in cases.values()] for title, flight in ours.items()
    }
    theirs = {
        peer.title: np.transpose([peer.errors(fixed, each) for each in cases.values()]) for peer in peers
    }
    rows = [[title, *map(cell, errors[title]), node.bytes()] for title, node in zip(ours, alone, strict=True)]
    rows += [[peer.title, *map(cell, theirs[peer.title][0]), peer.bytes(fixed)] for peer in peers]
    rows += [[lean.title, *[""] * len(cases), lean.bytes(fixed)]]
    name = fixed.deployment.model.network
    print_table(
        [f"{name}: worst RMSE, m", *cases, "bytes on a link", "CPU of a node"],
        ([*row, cost] for row, cost in zip(rows, costs, strict=True)),
    )
    yardsticks = {
        "the central EKF": theirs[peers[0].title][0],
        "the hop limit": [hop_limit(fixed), *[np.nan] * (len(cases) - 1)],
        "covariance intersection": theirs[intersection.title][0],
        "the same, predicted one round ahead as we are": theirs[intersection.title][1],
    }
    print_table(
        [f"{name}: `kalman` against", *cases],
        (
            [
                title,
                *(f"{ratio:.3f}" if ratio == ratio else "" for ratio in np.divide(errors["`kalman`"], each)),
            ]
            for title, each in yardsticks.items()
        ),
    )


def with_loss_and_a_death(flight: Flight) -> None:
    intact = central(flight).errors(flight, Faults())[0]
    names = list(flight.deployment.hears)
    errors = [network_error(flight, Faults(loss=0.3, dead=(Downtime(name, DEATH_SEC),))) for name in names]
    print_table(
        ["`kalman` at 30 % loss, without", *names],
        [["against the intact EKF", *(f"{each / intact:.3f}" for each in errors)]],
    )


def main() -> None:
    if folder := recording("trolley"):
        kalman = Flight.recorded("trolley", folder, "kalman")
        compare(Flight.recorded("trolley", folder), kalman)
        with_loss_and_a_death(kalman)
    compare(*(Flight.simulated("drone", DRONE_ROUNDS, method) for method in ("", "kalman")))


if __name__ == "__main__":
    main()
