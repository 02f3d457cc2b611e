"""Gains for a round that takes r periods, because its shares came later than was designed for.

For a vehicle model, A^r = S A S^-1, where S divides each velocity by r and each acceleration by
r^2. So the gains S K S^-1 give the designed error system again, r times slower, and it stays
stable. Other models have no such S, and keep their gains.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.gains.node import Model, NodeGains


def derivative_orders(nodes: Sequence[NodeGains], slots: int, width: int) -> Array:
    """The power of 1 / r for each entry of each slot: (nodes, 1, slots, width)."""
    model = nodes[0].model
    orders = np.zeros((len(nodes), 1, slots, width))
    if model.method == "tracking":
        orders[..., : model.size] = of_states = _of_states(model)
        for i, node in enumerate(nodes):
            for slot, peer in enumerate(node.peers):
                orders[i, 0, slot, model.size :][: len(peer.C)] = ((peer.C != 0) * of_states).max(axis=1)
    return orders


def _of_states(model: Model) -> Array:
    A, orders = model.A, np.zeros(model.size)
    drives = np.eye(model.size) != A
    for _ in range(model.size):
        orders = (drives * (orders[:, None] + 1)).max(axis=0)
    return orders if np.allclose(A @ A, A * 2.0 ** (orders - orders[:, None]), 1e-9, 0) else 0 * orders
