"""One round of method `kalman`.

    x+ = f(x, u) + sum_j K_j(k) (x_j - x) + sum_j H_j(k) (y_j - l_j(x))                    (4)

H is the Kalman gain on each reading that is new to the node, from however many hops away. K is zero,
but for a node that follows a neighbour. For a linear plant with no loss, each node is therefore the Kalman
filter on exactly the readings that can have reached it.

A share's extension is:  its round | two rounds of `Trust` | half of the covariance | the relayed readings
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array, Integers, Mask, any_of, finite, places_in_half
from sm_filters_ros.core.status import Status
from sm_filters_ros.core.timing import NEVER
from sm_filters_ros.estimators.interface import JudgingEstimator, NetworkCondition, OwnSensor, Shares
from sm_filters_ros.estimators.kalman.correction import Correction
from sm_filters_ros.estimators.kalman.filters import Filters
from sm_filters_ros.estimators.kalman.following import Offers, follow
from sm_filters_ros.estimators.kalman.relocation import Relocation
from sm_filters_ros.estimators.kalman.trust import Trust
from sm_filters_ros.estimators.kalman.wheeled.heading import point_along
from sm_filters_ros.estimators.kalman.wheeled.unicycle import FORWARD, YAW
from sm_filters_ros.gains.node import NodeGains

_HEADER = ("round", "determined_round", "contradicted_round")
_LOST = 1e4  # times a state's deviation at the start, beyond which its covariance is of no use
_REACH_MARGIN = 1.0  # m
_GIVEN_HEADING = 0.15  # rad


class KalmanEstimator(JudgingEstimator):
    extension_group = 2  # a relayed reading's tag and value

    def __init__(self, nodes: Sequence[NodeGains], runs: int) -> None:
        super().__init__(nodes, runs)
        model, sites = self.model, [node.filter for node in nodes if node.filter]
        self.sensor_names = [[sensor.name for sensor in each.sensors] for each in sites]
        self.oldest_reading = sites[0].window
        self._filters = filters = Filters(model, sites, runs)
        self._correction, self._relocation = Correction(filters), Relocation(filters)
        self._trust = Trust(filters, self._relocation)
        self._shape, self._shown, self._now = (len(nodes), runs), len(model.states), 0
        self._joining = np.full(filters.count, -1)
        self._stepped_from: Array | None = None  # the last round's variables, if an input may amend that step
        self._reported: Array | None = None  # the variances of this round's own readings
        self._arrived = np.zeros((filters.count, self.slots - 1), dtype=bool)  # in the last round
        self._lost_at = np.full(filters.count, NEVER)  # when a share last failed to come

        self._lower = np.tril_indices(model.size)
        self._packed = places_in_half(self._lower, len(_HEADER))
        self.extension_head = len(_HEADER) + len(self._lower[0])
        outputs = zip(model.outputs, sites[0].plant.outputs, strict=True)
        extras = [row for name, row in outputs if name not in model.states]
        self._outputs = PolynomialMap.of(extras, model.states)
        self._output_slopes = self._outputs.jacobian() if extras else None

    @property
    def extension_size(self) -> int:
        return self.extension_head + 2 * self.extension_group * self._filters.channels.numbers.shape[1]

    # Each round

    def take_inputs(self, raw: Array) -> None:
        assumed, actual = self.inputs.now, self.inputs.take(raw)
        if actual is not None and self._stepped_from is not None:
            before, after = (
                self._filters.motion(
                    self._stepped_from, self._of_each(u), self._filters.belief.head_covariance
                )
                for u in (assumed, actual)
            )
            self._filters.belief.states[:] += np.nan_to_num(after.states - before.states)
            self._show()

    def expect_variances(self, variances: Array) -> None:
        channels, width = self._filters.channels, self.channels
        of_mean = variances.reshape(-1, width) / channels.samples[:, :width]
        self._reported = np.where(of_mean > channels.variances[:, :width], of_mean, 0.0)

    def compare(self, reading: Array, lead: Array | None) -> tuple[Array, Array]:
        """The reading is only kept here, with its time. It is compared with all the others, in `update`."""
        leads = None if lead is None else (lead[..., 0] * self._everyone).ravel()
        self._filters.readings.add_own(
            reading.reshape(self._filters.count, -1), self._reported, leads, self._now
        )
        self._reported = None
        return reading, reading

    def share(self, innovation: Array) -> Array:
        filters, trust, head = self._filters, self._trust, self.extension_head
        extension = np.empty((filters.count, self.extension_size))
        extension[:, 0], extension[:, 2] = self._now, trust.contradicted_round
        extension[:, 1] = np.where(
            filters.coverage.contradicted | filters.crabwise, NEVER, trust.determined_round
        )
        covariance = filters.belief.covariance[:, self._lower[0], self._lower[1]]
        extension[:, len(_HEADER) : head] = finite(covariance * filters.records.variance_factor[:, None])
        extension[:, head:] = filters.readings.pack(
            self._now, self._lost_at > self._now - self.model.memory_rounds
        )
        return extension.reshape(*self._shape, -1)

    def update(self, shares: Shares, now: int, condition: NetworkCondition) -> None:
        self._advance(shares, now)

    def _advance(self, shares: Shares, now: int) -> None:
        filters, belief, inputs = self._filters, self._filters.belief, self._of_each(self.inputs.now)
        with np.errstate(all="ignore"):  # a filter that overflows is started again
            heard = self._hear(shares, now)
            self._correction.apply(now, self._relocation.attempt(now, self._trust.needs_no_fit(now)))
            if heard is not None and np.count_nonzero(
                (self._joining >= 0) | filters.wants_neighbours_estimate
            ):
                states = shares.contents.reshape(filters.count, self.slots, -1)[:, 1:, : belief.size]
                offers = Offers(heard[..., 0], heard[..., 1], heard[..., 2], states, heard[..., self._packed])
                follow(filters, self._trust, offers, self._joining, inputs, now)
            variables = belief.mean[:, : belief.head].copy()
            belief.predict(filters.motion(variables, inputs, belief.head_covariance), now)
        self._stepped_from = variables if self.model.ramped else None
        self._now, self._joining[:] = now + 1, -1
        self._show()

    def _hear(self, shares: Shares, now: int) -> Array | None:
        """Take in the neighbours' readings. Returns their extensions, with no round in one of no use."""
        if shares.extensions is None or self.slots == 1:
            return None
        heard = shares.extensions.reshape(self._filters.count, self.slots, -1)[:, 1:]
        sent = heard[..., 0]
        arrived = (sent <= now) & (sent >= now - self.model.share_ages[-1])
        if np.count_nonzero(arrived) < arrived.size:
            sent[~arrived], self._lost_at[any_of(self._arrived & ~arrived)] = np.nan, now
        self._arrived = arrived
        self._filters.readings.merge(sent, heard[..., self.extension_head :])
        return heard

    def _of_each(self, inputs: Array) -> Array:
        """From a row for each run, to one for each filter."""
        return np.tile(inputs, (self._shape[0], 1)) if inputs.size else np.empty((self._filters.count, 0))

    def _show(self) -> None:
        self.estimate = self._filters.belief.states.reshape(*self._shape, -1).copy()

    # What it publishes

    def to_publish(self, rejecting: bool) -> Array:
        if not self._filters.channels.has_anchors or self._trust.trusted.all():
            return self.estimate
        return self._trust.restrained().reshape(self.estimate.shape)

    def report(self, estimate: Array) -> Array:
        estimate = estimate[..., : self._shown]
        states = estimate + self.model.origin
        return (
            states if self._output_slopes is None else np.concatenate([states, self._outputs(estimate)], -1)
        )

    def covariance(self, status: Integers) -> Array:
        shown = self._shown
        covariance = self._trust.covariance()[:, :shown, :shown]
        states = self._filters.belief.states[:, :shown]
        if self._output_slopes is not None:
            slopes = self._output_slopes(states).reshape(len(states), -1, shown)
            columns = np.concatenate([np.broadcast_to(np.eye(shown), covariance.shape), slopes], axis=1)
            covariance = columns @ covariance @ columns.swapaxes(1, 2)
        return covariance.reshape(*self._shape, *covariance.shape[1:])

    # Starting again

    def restart(self, which: Mask, now: int) -> None:
        filters, flat, self._now = self._filters, which.ravel(), now
        filters.readings.forget(flat)
        filters.records.heard_at[flat], self._lost_at[flat], self._arrived[flat] = -np.inf, NEVER, False
        self._start_from(flat, np.zeros(self.model.size), filters.site.start_deviation)
        self.located[which] = False

    def impose(self, states: Array) -> None:
        """The user is taken to know the position well within the tolerance, and so its side of any mirror."""
        filters, site, turns = self._filters, self._filters.site, self.model.turns
        deviations = np.where(site.tolerance > 0, site.tolerance / 4, site.start_deviation / 10)
        has_heading = turns and bool(np.isfinite(states[YAW]))
        if turns:
            for part in (YAW, FORWARD):
                deviations[part] = site.start_deviation[part]
        self._start_from(
            self._everyone.ravel(), np.pad(np.nan_to_num(states), (0, len(self.model.hidden))), deviations
        )
        for which in range(filters.count * has_heading):
            point_along(filters.belief, which, states[YAW], deviation=_GIVEN_HEADING)
        self._show()
        self._trust.determined_round[:], self._filters.coverage.side_known[:] = self._now, True

    def join(self, which: Mask, shares: Shares, slot: Integers) -> Mask:
        """It happens in `update`, after the readings that the neighbour's estimate holds have been used."""
        self._joining = np.where(which, slot - 1, -1).ravel()
        return which

    def _start_from(self, which: Mask, states: Array, deviations: Array) -> None:
        filters = self._filters
        filters.start_from(np.flatnonzero(which), states[None], np.diag(deviations**2)[None], self._now)
        for part in (filters.records, filters.coverage, self._correction, self._relocation, self._trust):
            part.forget(which)
        if self._stepped_from is not None:
            self._stepped_from[which] = np.nan
        self._show()

    # How far it trusts itself, and the sensors

    @property
    def determined(self) -> Mask:
        return self._trust.trusted.reshape(self._shape)

    def _review(self, now: int) -> None:
        filters, start = self._filters, self._filters.site.start_deviation
        with np.errstate(all="ignore"):
            if len(lost := np.flatnonzero(~(filters.variances < (_LOST * start) ** 2).all(axis=1))):
                filters.start_from(lost, filters.belief.states[lost], np.diag(start**2)[None], now)
            self._trust.review(now)
        self._show()

    def review(self, now: int, status: Integers, condition: NetworkCondition) -> None:
        trust = self._trust
        self._review(now)
        status[~self.located & ~self.determined] |= int(Status.STARTING)
        status[~trust.covered.reshape(self._shape)] |= int(Status.UNCOVERED)
        status[trust.inconsistent.reshape(self._shape)] |= int(Status.INCONSISTENT)
        self._flag(status, self._outside(), self.determined)

    def left_out(self) -> Mask:
        records = self._filters.records
        failing = records.failing & records.recent(self._now)
        sensors = np.zeros((len(failing), max(map(len, self.sensor_names))), dtype=bool)
        if np.count_nonzero(failing):
            sensors[failing.nonzero()[0], self._filters.channels.sensors[failing]] = True
        return sensors.reshape(*self._shape, -1)

    def own_sensor(self) -> OwnSensor:
        filters, channels = self._filters, self._filters.channels
        own = channels.sensors == 0
        with np.errstate(all="ignore"):
            expected = channels.read_all(filters.belief.mean[:, filters.belief.observed])[0]
            beyond = own & (channels.reaches > 0)
            if np.count_nonzero(beyond):
                margin = 3 * np.sqrt(filters.position_covariance.trace(0, 1, 2))[:, None] + _REACH_MARGIN
                beyond &= ~(expected + margin < channels.reaches)
        return OwnSensor(
            np.where(own, expected, np.nan)[:, : self.channels].reshape(*self._shape, -1),
            any_of(beyond).reshape(self._shape),
            self._correction.own_rejections.reshape(self._shape),
            self._correction.own_nis.reshape(self._shape),
        )
