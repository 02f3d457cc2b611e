"""The network's error and cost, beside a central EKF, lone EKFs and covariance intersection."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import peer_tuning
from harness import cpu_seconds, print_table, trolley_folder
from peers import Fusion, Tuning, fuse_with_numpy, fuse_with_stone_soup, run_filters
from ranging import Flight
from rosbags.typesys import Stores, get_typestore

from sm_filters_ros.core.arrays import Mask
from sm_filters_ros.network.node_filters import NodeFilters
from sm_filters_ros.scenario.faults import Downtime, Faults
from sm_filters_ros.simulation.faults import FaultPlan
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.sources.source import JOINT_STATE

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
        heard, arrives = (
            np.zeros((len(rounds), len(self.hears), len(names)), dtype=bool),
            plan.arrives(rounds),
        )
        for i, (name, senders) in enumerate(self.hears.items()):
            heard[:, i, [names.index(each) for each in (name, *senders)]] = arrives[
                :, i, 0, : 1 + len(senders)
            ]
        return heard

    def error(self, flight: Flight, faults: Faults) -> str:
        """With the best of all tunings for this very flight and fault, as judged by the truth."""
        living = survivors(self.hears, faults)
        if not living.any():
            return "no estimate"
        heard = self.heard(flight, faults)
        # One range cannot give a position, however it is tuned.
        choices = peer_tuning.TUNINGS if any(self.hears.values()) else [Tuning()]
        positions = peer_tuning.run_all(flight, heard, choices, bool(self.fuse))
        errors = flight.worst_rmse(positions, living)
        best = int(np.nanargmin(errors))
        # The libraries must give the same estimates. For one filter there is time to compare them all.
        rounds = len(heard) if len(living) == 1 else TIMED_ROUNDS
        checked = run_filters(flight.first(rounds), heard[:rounds], choices[best], self.fuse)
        np.testing.assert_allclose(checked, positions[:rounds, best], atol=1e-4)
        return f"{errors[best]:.3f}"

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


def message_bytes(numbers: int, names: Sequence[str] = (), frame: str = "") -> int:
    """Of a serialised sensor_msgs/JointState, without the headers of RTPS and UDP."""
    store = get_typestore(Stores.LATEST)
    header = store.types["std_msgs/msg/Header"](store.types["builtin_interfaces/msg/Time"](0, 0), frame)
    message = store.types[JOINT_STATE](header, list(names), np.zeros(numbers), np.empty(0), np.empty(0))
    return len(store.serialize_cdr(message, JOINT_STATE))


def network_error(flight: Flight, faults: Faults) -> str:
    deployment = flight.deployment
    values = Network(deployment.nodes, flight.block.first_round, faults).run(flight.block).values
    positions = values[:, :, 0, : flight.model.axes]
    return f"{flight.worst_rmse(positions, survivors(deployment.hears, faults), rounds_ahead=1):.3f}"


def network_seconds(flight: Flight) -> float:
    """One node by itself, as on a robot, given the shares that its neighbours sent in a whole run."""
    nodes, block = flight.deployment.nodes, flight.block
    shares = Network(nodes, block.first_round, Faults()).run(block, keep_shares=True).shares
    slots = [list(flight.deployment.hears).index(peer.name) for peer in nodes[0].peers]
    filters, leads = (
        NodeFilters(nodes[:1], block.first_round),
        flight.lead_sec[:, :1, None, None] / flight.model.period,
    )
    # As on a link, a share has an extension only while its sender falls back.
    heard = [
        each[..., : filters.share_size] if np.isnan(each[..., filters.share_size :]).all() else each
        for each in shares[:, None, None, slots]
    ]

    def run() -> None:
        for raw, lead, arrived in zip(block.readings[:, :1], leads, heard, strict=True):
            arrived[:, :, 0, : filters.share_size] = filters.share(filters.calibrations.apply(raw), lead)[
                ..., : filters.share_size
            ]
            filters.advance(arrived)

    return cpu_seconds(run) / len(heard)


def network_bytes(flight: Flight) -> int:
    node = flight.deployment.nodes[0]
    names = NodeFilters([node], 0).layout(node.peers[0]).names
    return message_bytes(len(names), names, node.model.design)


def compare(flight: Flight) -> None:
    graph = flight.deployment.hears
    other, host, *_ = graph
    cases = {
        "all well": Faults(),
        "30 % loss": Faults(loss=0.3),
        **{f"{name} dead": Faults(dead=(Downtime(name, DEATH_SEC),)) for name in (other, host)},
    }
    peers = [
        Peer(f"Central EKF, on {host}", {host: [name for name in graph if name != host]}),
        Peer("EKF on each node, own range", dict.fromkeys(graph, ())),
        Peer("EKF on each node, neighbours' ranges too", graph),
        Peer("Covariance intersection, Stone Soup", graph, fuse_with_stone_soup),
    ]
    lean = Peer("The same, fused in plain NumPy", graph, fuse_with_numpy)

    # They take turns, so that all see one load.
    short = flight.first(TIMED_ROUNDS)  # a peer's rounds all cost the same, while our first ones cost more
    turns = [[network_seconds(flight), *(peer.seconds(short) for peer in [*peers, lean])] for _ in range(3)]
    seconds = np.median(turns, axis=0)
    costs = [f"{1e6 * each:.0f} us ({each / seconds[0]:.1f}x)" for each in seconds]

    rows = [
        ["sm_filters_ros", *(network_error(flight, each) for each in cases.values()), network_bytes(flight)]
    ]
    rows += [
        [peer.title, *(peer.error(flight, each) for each in cases.values()), peer.bytes(flight)]
        for peer in peers
    ]
    rows += [[lean.title, *[""] * len(cases), lean.bytes(flight)]]
    print_table(
        [f"{flight.deployment.model.network}: worst RMSE, m", *cases, "bytes on a link", "CPU of a node"],
        ([*row, cost] for row, cost in zip(rows, costs, strict=True)),
    )


def main() -> None:
    if folder := trolley_folder():
        compare(Flight.recorded("trolley", folder))
    compare(Flight.simulated("drone", DRONE_ROUNDS))


if __name__ == "__main__":
    main()
