"""Method `kalman` as the network sees it. `round` is what it does."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.compiled import compiled
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.status import Status
from sm_filters_ros.estimators.interface import JudgingEstimator, NetworkCondition, SensorVerdicts, Shares
from sm_filters_ros.estimators.kalman.batch import INCONSISTENT, OUTSIDE, TRUSTED, Batch
from sm_filters_ros.estimators.kalman.motion.choice import kind_of
from sm_filters_ros.estimators.kalman.offer import HEADER
from sm_filters_ros.estimators.kalman.outputs import Outputs
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.gains.node import NodeGains

_MOST_ENTRIES = 2e8  # of all the covariances
_REACH_MARGIN = 1.0  # m


class KalmanEstimator(JudgingEstimator):
    extension_group = 2  # a relayed reading's tag and value

    def __init__(self, nodes: Sequence[NodeGains], runs: int) -> None:
        super().__init__(nodes, runs)
        model, sites = self.model, [node.filter for node in nodes if node.filter]
        plans = [FilterPlan(model, site) for site in sites]
        self._plan, self._shape, self._count = plans[0], (len(nodes), runs), len(nodes) * runs
        if runs * sum(plan.entries for plan in plans) > _MOST_ENTRIES:
            raise InputError(
                f"{self._count:,} Kalman filters at once need too much memory. Ask for fewer --runs."
            )
        self.sensor_names = [[sensor.name for sensor in site.sensors] for site in sites]
        self.oldest_reading = sites[0].window
        self._size = len(model.states)
        self.extension_head = HEADER + self._size * (self._size + 1) // 2
        self._most_channels = max(len(plan.channels) for plan in plans)
        self._reaches = np.array([[plan.channels[0].key("reach")[0]] for plan in plans])

        outputs = Outputs(self._count, model.size)
        motion = compiled(kind_of(model, sites[0]))(model, sites[0])
        self._batch = compiled(Batch)(motion, plans, runs, outputs)
        self._is_compiled = compiled(Batch) is not Batch
        self.estimate = outputs.estimates.reshape(*self._shape, -1)
        self.radii = outputs.radii.reshape(self._shape)
        self._shown = outputs.shown.reshape(self.estimate.shape)
        self._changed = outputs.changed.reshape(self._shape)
        self._verdicts = outputs.verdicts.reshape(self._shape)

        self._now = 0
        self._extension = np.zeros((*self._shape, self.extension_size))
        self._nobody = np.full(self._count, -1)
        self._joining = self._nobody
        self._no_variances = self._variances = np.zeros((self._count, self.channels))
        self._leads = np.zeros(self._shape)
        rows = zip(model.outputs, sites[0].plant.outputs, strict=True)
        extras = [row for name, row in rows if name not in model.states]
        self._outputs = PolynomialMap.of(extras, model.states)
        self._output_slopes = self._outputs.jacobian() if extras else None

    @property
    def extension_size(self) -> int:
        return self.extension_head + 2 * self.extension_group * self._most_channels

    def _quietly(self) -> AbstractContextManager[object]:
        """Interpreted, NumPy would warn of a filter that overflows. That one is started again."""
        return nullcontext() if self._is_compiled else np.errstate(all="ignore")

    # Each round

    def take_inputs(self, raw: Array) -> None:
        assumed, actual = self.inputs.now, self.inputs.take(raw)
        if actual is not None:
            with self._quietly():
                self._batch.amend(assumed, actual)

    def expect_variances(self, variances: Array) -> None:
        self._variances = np.array(variances, dtype=float).reshape(self._count, -1)

    def compare(self, reading: Array, lead: Array | None) -> tuple[Array, Array]:
        """The reading is only kept here, with its time. It is compared with all the others, in `update`."""
        self._leads[:] = 0.0 if lead is None else lead[..., 0]
        readings = np.ascontiguousarray(reading).reshape(self._count, -1)
        extensions = self._extension.reshape(self._count, -1)
        with self._quietly():
            self._batch.share(self._now, readings, self._variances, self._leads.ravel(), extensions)
        self._variances = self._no_variances
        return reading, reading

    def share(self, innovation: Array) -> Array:
        return self._extension

    def update(self, shares: Shares, now: int, condition: NetworkCondition | None) -> None:
        slots = self._count, shares.contents.shape[2], -1
        contents = np.ascontiguousarray(shares.contents).reshape(slots)
        extensions = contents[:, :0] if shares.extensions is None else shares.extensions.reshape(slots)
        with self._quietly():
            changed = self._batch.advance(now, contents, extensions.copy(), self._joining, self.inputs.now)
        self._now, self._joining = now + 1, self._nobody
        self.verdict_changed = self._changed > 0 if changed else None

    # What it publishes

    def to_publish(self, rejecting: bool) -> Array:
        return self._shown

    def report(self, estimate: Array) -> Array:
        estimate = estimate[..., : self._size]
        states = estimate + self.model.origin
        if self._output_slopes is None:
            return states
        return np.concatenate([states, self._outputs(estimate)], axis=-1)

    def covariance(self, status: Integers) -> Array:
        size = self._size
        covariance = np.empty((self._count, size, size))
        with self._quietly():
            self._batch.covariances(covariance)
        if self._output_slopes is not None:
            slopes = self._output_slopes(self.estimate[..., :size]).reshape(self._count, -1, size)
            columns = np.concatenate([np.broadcast_to(np.eye(size), covariance.shape), slopes], axis=1)
            covariance = columns @ covariance @ columns.swapaxes(1, 2)
        return covariance.reshape(*self._shape, *covariance.shape[1:])

    # Starting again

    def restart(self, which: Mask, now: int) -> None:
        self._now = now
        with self._quietly():
            for k in np.flatnonzero(which).tolist():
                self._batch.restart(k)
        self.located[which] = False

    def impose(self, states: Array) -> None:
        with self._quietly():
            self._batch.impose(np.array(states, dtype=float), self._plan.given_deviation**2)

    def join(self, which: Mask, shares: Shares, slot: Integers) -> Mask:
        """It happens in `update`, after the readings that the neighbour's estimate holds have been used."""
        self._joining = np.where(which, slot, -1).ravel()
        return which

    # How far it trusts itself, and the sensors

    @property
    def determined(self) -> Mask:
        return np.asarray(self._verdicts & TRUSTED != 0)

    def review(self, now: int, status: Integers, condition: NetworkCondition) -> None:
        trusted = self.determined
        if not trusted.all():
            status[~trusted] |= np.where(self.located, 0, int(Status.STARTING))[~trusted] | int(
                Status.UNCOVERED
            )
            status[self._verdicts & INCONSISTENT != 0] |= int(Status.INCONSISTENT)
        self._flag(status, self._outside() | (self._verdicts & OUTSIDE != 0), trusted)

    def sensor_verdicts(self) -> SensorVerdicts:
        left_out = np.zeros((self._count, max(map(len, self.sensor_names))))
        expected, figures = np.full((self._count, self.channels), np.nan), np.zeros((self._count, 3))
        with self._quietly():
            self._batch.sensors(self._now, left_out, expected, figures)
        own = expected.reshape(*self._shape, -1)
        rejected, nis, rms = figures.T.reshape(3, *self._shape)
        beyond_reach = (self._reaches > 0) & ~(own[..., 0] + 3 * rms + _REACH_MARGIN < self._reaches)
        return SensorVerdicts(left_out.reshape(*self._shape, -1) > 0, own, beyond_reach, rejected, nis)
