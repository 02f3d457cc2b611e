"""A quick start for a vehicle that is far from the origin.

The gains are those of the steady state, which would take long to close a gap of kilometres. So a
node that is starting, and reads the position directly, goes straight there once two readings agree.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.arrays import Array, Mask
from sm_filters_ros.model.gains import Model, NodeGains
from sm_filters_ros.model.timing import rounds_in

_FAR = 15.0  # standard deviations; anything nearer is left to the gains, which then learn the velocity too
_ENOUGH = 3  # readings near the estimate, after which it needs no fix
_WINDOW_SEC = 1.0  # and at least five readings


class FirstFix:
    def __init__(self, nodes: Sequence[NodeGains], runs: int, channels: int) -> None:
        self._model = model = nodes[0].model
        self._limits = np.full((len(nodes), 1, channels), np.inf)
        self._moves = np.zeros((len(nodes), channels, model.size))
        self._previous = np.full((len(nodes), runs, model.size), np.nan)  # where the last reading pointed
        self._near = np.zeros((len(nodes), runs))  # readings, since the estimate was last replaced
        self._gated = np.array([[node.intake.gate > 0] for node in nodes])
        self.windows = np.zeros((len(nodes), 1))  # rounds
        if model.method != "tracking":
            return
        for i, node in enumerate(nodes):
            for channel, row in enumerate(node.peers[0].C):
                read = np.flatnonzero(row)
                if len(read) == 1 and read[0] in _places(model, model.odometry[:3]):
                    self._limits[i, 0, channel] = _FAR * node.intake.spread[channel]
                    self._moves[i, :, read[0]] = np.eye(channels)[channel] / row[read[0]]
                    self.windows[i] = rounds_in(max(_WINDOW_SEC, 5 / node.intake.rate), model.period_ns)

    def forget(self, which: Mask) -> None:
        self._near[which] = 0

    def judge(self, estimate: Array, innovation: Array, starting: Mask) -> tuple[Mask, Mask, Array]:
        """Which nodes go to their reading, which hold it back for now, and the estimates that they go to."""
        model, places = self._model, _places(self._model, self._model.odometry[:3])
        read = ~np.isnan(innovation).all(axis=-1)
        far = starting & (self._near < _ENOUGH) & (np.abs(innovation) > self._limits).any(axis=-1)
        move = np.nan_to_num(innovation) @ self._moves
        moved = estimate + move
        going = far & (
            2 * np.abs(moved - self._previous)[..., places].max(axis=-1) < np.abs(move).max(axis=-1)
        )
        if len(model.box):
            going &= (np.abs(moved[..., places]) < model.box[places, 1]).all(axis=-1)
        self._previous[read] = moved[read]
        self._near += read & ~far
        return going, far & ~going & self._gated, with_hidden(model, moved)


def with_hidden(model: Model, estimate: Array) -> Array:
    """Ranges see the position p through rho = |p|^2 and its rate. Make those agree with the states."""
    if "_rho" not in model.hidden:
        return estimate
    estimate, rho = estimate.copy(), len(model.states)
    moving = [pair for pair in zip(model.odometry[:3], model.odometry[3:], strict=True) if all(pair)]
    at, rate = (estimate[..., _places(model, [pair[side] for pair in moving])] for side in (0, 1))
    estimate[..., rho] = (estimate[..., _places(model, model.odometry[:3])] ** 2).sum(axis=-1)
    estimate[..., rho + 1] = 2 * (at * rate).sum(axis=-1)
    return estimate


def _places(model: Model, names: Sequence[str]) -> list[int]:
    return [model.states.index(name) for name in names if name]
