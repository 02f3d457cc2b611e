"""Nodes of method `kalman`, on arrays. `batch` is what they do."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.compiled import compiled
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.limits import RUNAWAY, VALUES
from sm_filters_ros.estimators.inputs import KnownInputs
from sm_filters_ros.estimators.kalman.motion.choice import motion_of
from sm_filters_ros.estimators.kalman.offer import BOUNDS, NO_OFFER
from sm_filters_ros.gains.node import NodeGains, Peer
from sm_filters_ros.network.kalman.batch import Batch
from sm_filters_ros.network.kalman.neighbours import END_PLACE, HEAD
from sm_filters_ros.network.kalman.plan import NodePlan, dialect_of
from sm_filters_ros.network.node_filters import NodeFilters, SensorReport

_MOST_ENTRIES = 2e8  # of all the covariances


class KalmanLayout:
    """A share travels without the place of its end. So an idle node's is empty."""

    def __init__(self, fixed: int) -> None:
        """`fixed` is the length of a share with an offer and no readings. Each reading takes two more."""
        self._lengths = {False: range(HEAD, VALUES, 2), True: range(fixed - 1, VALUES, 2)}

    def pack(self, share: Array) -> tuple[list[float], list[float]]:
        return share[END_PLACE + 1 : int(share[END_PLACE])].tolist(), []

    def unpack(self, values: Sequence[float], mask: Sequence[float]) -> Array | None:
        share = np.empty(len(values) + 1)
        share[END_PLACE], share[END_PLACE + 1 :] = len(share), values
        offers = len(share) > HEAD and bool(share[HEAD] != NO_OFFER)
        is_whole = len(values) in self._lengths[offers] or not len(values)
        return share if is_whole and np.vdot(share, share) < RUNAWAY**2 else None


class KalmanFilters(NodeFilters):
    def __init__(self, nodes: Sequence[NodeGains], first_round: int, runs: int = 1) -> None:
        super().__init__(nodes, first_round, runs)
        model, shape = self.model, self.status.shape
        self._plans = plans = [NodePlan(node) for node in nodes]
        site, size, count = plans[0].site, len(model.states), self.status.size
        if (runs > 1 or not model.vehicle) and runs * sum(
            plan.filter.entries for plan in plans
        ) > _MOST_ENTRIES:
            raise InputError(f"{count:,} Kalman filters at once need too much memory. Ask for fewer --runs.")
        self.oldest_reading, self.dialect = site.window, dialect_of(model, site)
        fixed = HEAD + BOUNDS + size * (size + 3) // 2
        most = max(sum(len(each.channels) for each in plan.site.sensors) for plan in plans)
        self._layout, self.share_size = KalmanLayout(fixed), fixed + 4 * most

        self.published, self.radii = np.zeros((*shape, size)), np.zeros(shape)
        outputs = self.published.reshape(count, size), self.radii.reshape(count), self.status.reshape(count)
        self._batch = compiled(Batch)(motion_of(model, site), plans, runs, *outputs)
        # Interpreted, NumPy would warn of a filter that overflows. That one is started again.
        self._is_interpreted = compiled(Batch) is Batch
        self._inputs = KnownInputs(model, runs)
        self._no_leads = np.zeros(len(self.owners))
        self._no_variances = np.zeros((len(self.owners) * runs, self.channels))

        rows = zip(model.outputs, site.plant.outputs, strict=True)
        extras = [row for name, row in rows if name not in model.states]
        self._outputs = PolynomialMap.of(extras, model.states)
        self._output_slopes = self._outputs.jacobian() if extras else None
        self.reset(self._everyone)

    def _quietly(self) -> AbstractContextManager[object]:
        return np.errstate(all="ignore") if self._is_interpreted else nullcontext()

    def layout(self, sender: Peer) -> KalmanLayout:
        return self._layout

    def take_inputs(self, raw: Array) -> None:
        assumed, actual = self._inputs.now, self._inputs.take(raw)
        if actual is not None:
            with self._quietly():
                self._batch.amend(self.round, assumed, actual)

    def share(self, reading: Array, lead: Array | None = None, variances: Array | None = None) -> Array:
        rows, shares = self._no_variances.shape, np.zeros((*self.status.shape, self.share_size))
        with self._quietly():
            self._batch.share(
                self.round,
                np.ascontiguousarray(reading).reshape(rows),
                self._no_variances if variances is None else np.ascontiguousarray(variances).reshape(rows),
                self._no_leads if lead is None else lead.flatten(),
                shares.reshape(-1, self.share_size),
            )
        return shares

    def advance(self, heard: Array, late: int = 0) -> None:
        self.round += 1
        rows = heard.reshape(-1, *heard.shape[2:])
        with self._quietly():
            self.is_idle = self._batch.advance(self.round - 1, rows, self._inputs.now, self._is_review_due())

    def reset(self, which: Mask) -> None:
        with self._quietly():
            for k in np.flatnonzero(which).tolist():
                self._batch.restart(k, self.round)
        self.is_idle = bool(self.model.vehicle) and (self.is_idle or bool(which.all()))

    def jump(self, to_round: int) -> None:
        self.round = to_round
        self._inputs.forget()
        self.reset(self._everyone)

    def impose(self, states: Array) -> None:
        self.is_idle = False
        with self._quietly():
            self._batch.impose(
                self.round, np.array(states, float), self._plans[0].filter.given_deviation ** 2
            )

    def report(self, estimate: Array) -> Array:
        states = estimate + self.model.origin
        return (
            states
            if self._output_slopes is None
            else np.concatenate([states, self._outputs(estimate)], axis=-1)
        )

    def covariance(self) -> Array:
        count, size = self.status.size, len(self.model.states)
        covariance = np.full((count, size, size), np.nan)
        with self._quietly():
            self._batch.covariances(covariance)
        if self._output_slopes is not None:
            slopes = self._output_slopes(self.published).reshape(count, -1, size)
            columns = np.concatenate([np.broadcast_to(np.eye(size), covariance.shape), slopes], axis=1)
            covariance = columns @ covariance @ columns.swapaxes(1, 2)
        return covariance.reshape(*self.status.shape, *covariance.shape[1:])

    def sensor_report(self, sensor: int) -> SensorReport:
        node = int(self.owners[sensor])
        first = int(np.searchsorted(self.owners, node))
        return self._batch.sensor_report(node * self.status.shape[1], sensor - first)

    def left_out(self, node: int) -> dict[str, bool]:
        places = self._batch.left_out(node * self.status.shape[1], self.round)
        return {each.name: place in places for place, each in enumerate(self._plans[node].site.sensors)}
