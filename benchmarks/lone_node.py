"""What one node costs by itself, as on a robot, given the shares that its neighbours sent in a whole run."""

from __future__ import annotations

from collections import Counter

import numpy as np
from harness import cpu_seconds
from rosbags.typesys import Stores, get_typestore

from sm_filters_ros.core.arrays import padded
from sm_filters_ros.network.node_filters import filters_for
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Estimates, Network
from sm_filters_ros.sources.binning import Block
from sm_filters_ros.sources.source import JOINT_STATE


def message_bytes(numbers: int, frame: str = "", mask: int = 0) -> int:
    """Of a serialised sensor_msgs/JointState, without the headers of RTPS and UDP."""
    store = get_typestore(Stores.LATEST)
    header = store.types["std_msgs/msg/Header"](store.types["builtin_interfaces/msg/Time"](0, 0), frame)
    message = store.types[JOINT_STATE](header, [], np.zeros(numbers), np.empty(0), np.zeros(mask))
    return len(store.serialize_cdr(message, JOINT_STATE))


class LoneNode:
    def __init__(
        self, deployment: Deployment, block: Block, index: int = 0, run: Estimates | None = None
    ) -> None:
        """`run` is the whole network's, with its shares, if that is at hand."""
        self._node, self._block, self._own = deployment.nodes[index], block, slice(index, index + 1)
        run = run or Network(deployment.nodes, block.first_round, Faults()).run(block, keep_shares=True)
        shares = run.shares[:, None, None, [peer.number for peer in self._node.peers]]
        # As on a link, a share has an extension only while its sender adds one.
        self._heard = [
            each[..., : np.flatnonzero((each == each).any(axis=(0, 1, 2)))[-1] + 1].copy() for each in shares
        ]

    def seconds(self) -> float:
        """For one round."""
        block, filters = self._block, filters_for([self._node], self._block.first_round)
        leads = block.lead_ns[:, self._own, None, None] / filters.model.period_ns

        def run() -> None:
            for raw, lead, arrived in zip(block.readings[:, self._own], leads, self._heard, strict=True):
                own = filters.share(filters.calibrations.apply(raw), lead)
                arrived = padded(arrived, max(arrived.shape[-1], own.shape[-1]))
                arrived[:, :, 0, : own.shape[-1]] = own
                filters.advance(arrived)

        return cpu_seconds(run) / len(self._heard)

    def bytes(self) -> int:
        """Of its mean share."""
        filters = filters_for([self._node], 0)
        layout = filters.layout(self._node.peers[0])
        sizes = Counter(tuple(map(len, layout.pack(each[0, 0, 0]))) for each in self._heard)
        total = sum(
            count * message_bytes(values, filters.dialect, mask) for (values, mask), count in sizes.items()
        )
        return round(total / len(self._heard))
