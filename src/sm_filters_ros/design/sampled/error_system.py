"""How the errors e_i = x - x_i of a whole network evolve, as one linear system:

    e+ = A e + B w - G diag(arrived) (C e + D w),    z = M e

C e + D w lists every innovation of every node, and the sparse G holds all the gains. `arrived`
is random under loss and slow sensors, and enters through its mean and covariance. With a link
delay, e also holds past errors and past measurement noise.

Everything is scaled by powers of two, so the matrices hold the model's own doubles, exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.design.sampled.graph import Fault, hops
from sm_filters_ros.design.sampled.kalman_limits import power_of_two
from sm_filters_ros.design.sampled.linear_model import LinearModel
from sm_filters_ros.scenario.scenario import Scenario

NodeBlocks = list[list[Array]]


def compact(matrix: Array) -> Array:
    """As a sparse array, if that makes products with it quicker."""
    worth_it = matrix.size > 40_000 and np.count_nonzero(matrix) < matrix.size / 20
    return sparse.csr_array(matrix) if worth_it else matrix


@dataclass(frozen=True)
class ErrorSystem:
    A: Array
    B: Array
    C: Array
    D: Array
    M: Array
    mean: Array  # of `arrived`
    covariance: Array | None  # None if nothing is random
    entries: tuple[Integers, Integers, Integers]  # G[rows, columns] = gains[which]
    current: Mask  # the states that are a node's present error
    jitter: Array  # the variance of a noise on each state, which only the search assumes

    @cached_property
    def compact_C(self) -> Array:
        return compact(self.C)

    def gain_matrix(self, gains: Array) -> Array:
        rows, columns, which = self.entries
        matrix = np.zeros(self.C.shape[::-1])
        matrix[rows, columns] = gains[which]
        return matrix

    def restricted(self, states: Mask, innovations: Mask) -> ErrorSystem:
        """With the other states held at zero, and the other innovations left out."""
        rows, columns, which = self.entries
        kept = states[rows] & innovations[columns]
        B, D = self.B[states], self.D[innovations]
        felt = B.any(axis=0) | D.any(axis=0)
        covariance = None if self.covariance is None else self.covariance[np.ix_(innovations, innovations)]
        return ErrorSystem(
            A=self.A[np.ix_(states, states)],
            B=B[:, felt],
            C=self.C[np.ix_(innovations, states)],
            D=D[:, felt],
            M=self.M[np.ix_(self.M[:, states].any(axis=1), states)],
            mean=self.mean[innovations],
            covariance=covariance,
            entries=(
                np.cumsum(states)[rows[kept]] - 1,
                np.cumsum(innovations)[columns[kept]] - 1,
                which[kept],
            ),
            current=self.current[states],
            jitter=self.jitter[states],
        )


def dimension(scenario: Scenario, model: LinearModel) -> int:
    delay, channels = scenario.delay_rounds, sum(len(each.C) for each in model.sensors)
    return len(model.sensors) * model.size * (delay + 1) + channels * delay


class NetworkErrors:
    """Builds the error system of a scenario, and translates between gain blocks and one vector.

    A node's innovations are its own reading, then an estimate and a reading for each neighbour.
    """

    def __init__(
        self,
        scenario: Scenario,
        model: LinearModel,
        scale: Array,
        predictors: Sequence[Array] | None = None,
        jitter: Array | float = 0.0,
    ) -> None:
        self.model, self.scale, self.heard = model, scale, scenario.heard
        self.output_scale = float(power_of_two(np.array(np.linalg.norm(model.M * scale) or 1.0)))
        self.delay, self._loss = scenario.delay_rounds, scenario.links.loss
        count, n = len(self.heard), model.size

        # rho means nothing to a node that no range reaches, so it is left out of that node.
        has_range = np.array([each.C[:, model.shown :].any() for each in model.sensors])
        ranged = (np.isfinite(hops(self.heard)) & has_range).any(axis=1)
        self.kept = (np.arange(n) < model.shown) | ranged[:, None]

        # One row for each innovation: receiver, sender, and the state or (from n on) the channel.
        self.receiver, self.sender, self._item = np.array([
            (i, j, item)
            for i, senders in enumerate(self.heard)
            for j in senders
            for item in range(n if i == j else 0, n + len(model.sensors[j].C))
            if item >= n or self.kept[j, item]
        ]).T  # fmt: skip
        self._channel_owner = np.repeat(np.arange(count), [len(each.C) for each in model.sensors])
        self._owner = np.concatenate(
            [
                np.tile(np.repeat(np.arange(count), n), self.delay + 1),
                np.tile(self._channel_owner, self.delay),
            ]
        )
        self._live = np.ones(len(self._owner), dtype=bool)
        self._live[: count * n * (self.delay + 1)] = np.tile(self.kept.ravel(), self.delay + 1)
        self._whole = self._assemble(predictors or [model.A] * count, jitter * np.ones(n))
        self.intact = self._whole.restricted(self._live, self.receiver >= 0)

    def with_fault(self, fault: Fault, near: Mask | None = None, scored: Mask | None = None) -> ErrorSystem:
        """Optionally only the nodes `near`, as if the rest had no error, and only `scored` outputs."""
        nodes = np.arange(len(self.heard)) != fault.dead
        nodes &= True if near is None else near
        whole = self._whole if scored is None else replace(self._whole, M=self._whole.M * scored[self._owner])
        if fault.blackout:
            whole = replace(whole, A=self._without_common_motion(whole.A))
        return whole.restricted(self._live & nodes[self._owner], nodes[self.receiver] & ~self.silenced(fault))

    def _without_common_motion(self, A: Array) -> Array:
        """An error that all nodes share moves as the plant does, and no gain on differences can feel it.

        So taking one node's prediction from every node's leaves the differences as they are, and makes the
        shared error vanish. Nodes of `sos` each predict in their own way, but their plant is stable.
        """
        count, n = self.kept.shape
        first = int(self.kept.all(axis=1).argmax())
        predictors = [A[i * n : (i + 1) * n, i * n : (i + 1) * n] for i in range(count)]
        if any(not np.array_equal(each, predictors[first]) for each in predictors):
            return A
        A = A.copy()
        A[: count * n, first * n : (first + 1) * n] -= np.tile(predictors[first], (count, 1))
        return A

    def silenced(self, fault: Fault) -> Mask:
        """The innovations that no longer arrive."""
        silenced = (self.sender == fault.dead) | (
            ((self.sender == fault.mute) | fault.blackout) & (self._item >= self.model.size)
        )
        for receiver, sender in fault.cut:
            silenced |= (self.receiver == receiver) & (self.sender == sender)
        return silenced

    def surviving(self, fault: Fault) -> Mask:
        """The states of the intact system that are not a dead node's."""
        return self._owner[self._live] != fault.dead

    def arrivals(self, round_: int | None = None) -> tuple[Array, Array | None]:
        """The mean and covariance of `arrived`. Links lose shares independently.

        Slow sensors read on schedule in a given round. Otherwise they read in random rounds, and
        all together, which is the harder case.
        """
        own = self.receiver == self.sender
        link = np.where(own, 1.0, 1 - self._loss)
        chances = np.array([each.chance for each in self.model.sensors])
        sensor = np.where(self._item < self.model.size, 1.0, chances[self.sender])
        if round_ is not None:
            taken = round_ - self.delay * ~own
            sensor = np.floor(taken * sensor + 1e-9) - np.floor((taken - 1) * sensor + 1e-9)
        mean = link * sensor
        if np.isin(mean, (0, 1)).all():
            return mean, None
        pair = self.receiver * len(self.heard) + self.sender
        both_links = np.where(pair[:, None] == pair, link, np.outer(link, link))
        return mean, both_links * np.minimum.outer(sensor, sensor) - np.outer(mean, mean)

    def pack(self, K: NodeBlocks, H: NodeBlocks) -> Array:
        """The vector of gains. K[i][0] plays no part: the innovation form has no such gain."""
        whole = np.column_stack([self._column(K, H, row) for row in range(len(self.sender))])
        rows, columns, _ = self._whole.entries
        n = self.model.size
        return whole[rows % n, columns] * self.row_scale[columns] / self.scale[rows % n]

    def unpack(self, gains: Array) -> tuple[NodeBlocks, NodeBlocks]:
        """Gain blocks in the user's units, with K[i][0] zero."""
        n, sensors = self.model.size, self.model.sensors
        rows, columns, _ = self._whole.entries
        whole = np.zeros((n, len(self.sender)))
        whole[rows % n, columns] = gains * self.scale[rows % n] / self.row_scale[columns]
        K = [[np.zeros((n, n)) for _ in senders] for senders in self.heard]
        H = [[np.zeros((n, len(sensors[j].C))) for j in senders] for senders in self.heard]
        for row in range(len(self.sender)):
            self._column(K, H, row)[:] = whole[:, row]
        return K, H

    def own_slopes(self) -> Array:
        """Each innovation's row, by its receiver's own error."""
        n, sensors = self.model.size, self.model.sensors
        pairs = zip(self.sender, self._item, strict=True)
        rows = np.array([np.vstack([np.eye(n), sensors[j].C])[item] for j, item in pairs])
        return rows * self.scale / self.row_scale[:, None]

    def node_covariances(self, covariance: Array) -> list[Array]:
        """Each node's block of the intact system's covariance, in the user's units."""
        blocks, start = [], 0
        for kept in self.kept:
            block, end = np.zeros((len(kept),) * 2), start + kept.sum()
            block[np.ix_(kept, kept)] = covariance[start:end, start:end]
            blocks.append(block * np.outer(self.scale, self.scale))
            start = end
        return blocks

    def _column(self, K: NodeBlocks, H: NodeBlocks, row: int) -> Array:
        i, item, n = self.receiver[row], self._item[row], self.model.size
        slot = self.heard[i].index(self.sender[row])
        return K[i][slot][:, item] if item < n else H[i][slot][:, item - n]

    def _assemble(self, predictors: Sequence[Array], jitter: Array) -> ErrorSystem:
        model, scale, delay = self.model, self.scale, self.delay
        count, n, size, channels = len(self.heard), model.size, len(self._owner), len(self._channel_owner)
        layer, noise_start = count * n, count * n * (delay + 1)
        sees = np.vstack([each.C for each in model.sensors]) * scale
        noise = np.hstack(
            [
                np.vstack([each.S for each in model.sensors]),
                np.diag(np.concatenate([each.noise for each in model.sensors])),
            ]
        )
        spread = np.sqrt((sees**2).sum(axis=1) + (noise**2).sum(axis=1))
        spread = power_of_two(np.where(spread > 0, spread, 1.0))
        sees, noise = sees / spread[:, None], noise / spread[:, None]

        A, B = np.zeros((size, size)), np.zeros((size, noise.shape[1]))
        for i, predictor in enumerate(predictors):
            own = slice(i * n, (i + 1) * n)
            A[own, own] = predictor * scale / scale[:, None]
            B[own, : model.G.shape[1]] = model.G / scale[:, None]
        if delay:
            past, past_noise = np.arange(layer, noise_start), np.arange(noise_start + channels, size)
            A[past, past - layer] = A[past_noise, past_noise - channels] = 1.0
            B[noise_start : noise_start + channels] = noise

        C, D = np.zeros((len(self.sender), size)), np.zeros((len(self.sender), noise.shape[1]))
        self.row_scale = np.empty(len(self.sender))
        for row, (i, j, item) in enumerate(zip(self.receiver, self.sender, self._item, strict=True)):
            then = layer * delay * (i != j)
            if item < n:
                C[row, then + i * n + item], C[row, then + j * n + item] = 1.0, -1.0
                self.row_scale[row] = scale[item]
                continue
            channel = np.searchsorted(self._channel_owner, j) + item - n
            C[row, then + i * n : then + (i + 1) * n], self.row_scale[row] = sees[channel], spread[channel]
            if then:
                C[row, size - channels + channel] = 1.0
            else:
                D[row] = noise[channel]

        M = np.zeros((count * len(model.M), size))
        M[:, :layer] = np.kron(np.eye(count), model.M * scale / self.output_scale)
        rows, columns = np.nonzero(
            (np.arange(layer)[:, None] // n == self.receiver) & self._live[:layer, None]
        )
        entries, current = (rows, columns, np.arange(len(rows))), np.arange(size) < layer
        return ErrorSystem(
            A, B, C, D, M, *self.arrivals(), entries, current, np.resize(jitter, size) * current
        )
