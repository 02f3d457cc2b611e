"""The alternatives, one filter at a time, as a user would build them from FilterPy and Stone Soup."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter
from ranging import Flight, RangeModel

from sm_filters_ros.core.arrays import Array, Integers, Mask

Gaussian = tuple[Array, Array]
Fusion = Callable[[Sequence[Gaussian], Array], Gaussian]


@dataclass(frozen=True)
class Tuning:
    acceleration: float = 1.0  # times the scenario's
    gate: float = 4.0  # standard deviations of each innovation


class RangeEkf(ExtendedKalmanFilter):
    """FilterPy's EKF, with a gate on each range."""

    def __init__(self, model: RangeModel, tuning: Tuning) -> None:
        super().__init__(dim_x=2 * model.axes, dim_z=len(model.anchors))
        self.x, self.P, self.F, self.Q = model.start, model.P, model.F, model.Q * tuning.acceleration**2
        self._model, self._gate, self._variance = model, tuning.gate, model.noise**2

    def take(self, ranges: Array, lead_sec: Array, gated: bool) -> None:
        """NaN is a range that did not arrive."""
        axes = self._model.axes
        expected, slopes = self._model.ranges(self.x, lead_sec)
        spread = (slopes @ self.P[:axes, :axes] * slopes).sum(axis=1) + self._variance
        used = (ranges - expected) ** 2 < (self._gate**2 * spread if gated else np.inf)
        if count := np.count_nonzero(used):
            H = np.zeros((count, self.dim_x))
            H[:, :axes] = slopes[used]
            self.update(ranges[used], lambda _: H, lambda _: expected[used], np.diag(self._variance[used]))


def fuse_with_stone_soup(estimates: Sequence[Gaussian], weights: Array) -> Gaussian:
    from stonesoup.mixturereducer.gaussianmixture import CovarianceIntersection
    from stonesoup.types.state import GaussianState

    fused = CovarianceIntersection.merge_components(
        *(GaussianState(*each) for each in estimates), weights=weights
    )
    return np.asarray(fused.state_vector)[:, 0], np.asarray(fused.covar)


def fuse_with_numpy(estimates: Sequence[Gaussian], weights: Array) -> Gaussian:
    means, covariances = map(np.array, zip(*estimates, strict=True))
    information = np.linalg.inv(covariances) * (weights / weights.sum())[:, None, None]
    covariance = np.linalg.inv(information.sum(axis=0))
    return covariance @ np.einsum("jab,jb->a", information, means), covariance


def run_filters(flight: Flight, heard: Mask, tuning: Tuning, fuse: Fusion | None = None) -> Array:
    """Positions, as (rounds, filters, axes). `heard[k, i, j]`: node j's message reached filter i in round k.

    A message holds the node's range. With `fuse` it also holds its prediction and covariance, which
    are intersected, with weights of 1 / trace, before the ranges are used. So there is one exchange
    in a round, as in the network.
    """
    model = flight.model
    filters = [RangeEkf(model, tuning) for _ in heard[0]]
    received = np.where(heard, flight.ranges[:, None], np.nan)
    positions = np.empty((len(heard), len(filters), model.axes))
    for k, lead_sec in enumerate(flight.lead_sec):
        shared = [(each.x, each.P) for each in filters]
        for i, each in enumerate(filters):
            if fuse and (estimates := [shared[j] for j in np.flatnonzero(heard[k, i])]):
                each.x, each.P = fuse(estimates, np.array([1 / P.trace() for _, P in estimates]))
            each.take(received[k, i], lead_sec, k >= model.ungated_rounds)
            positions[k, i] = each.x[: model.axes]
            each.predict()
    return positions


def run_plain_ekf(model: RangeModel, ranges: Array, gate: float = 4.0) -> Array:
    """The textbook central EKF in NumPy, with nothing to spare. It is a yardstick of speed."""
    axes, x, P, F, Q, variance = model.axes, model.start, model.P, model.F, model.Q, model.noise**2
    H, positions = np.zeros((len(model.anchors), 2 * axes)), np.empty((len(ranges), axes))
    R = np.diag(variance)
    for k, measured in enumerate(ranges):
        x, P = F @ x, F @ P @ F.T + Q
        offsets = x[:axes] - model.anchors
        expected = np.sqrt((offsets * offsets).sum(axis=1) + model.height_squared)
        H[:, :axes] = offsets / expected[:, None]
        innovation, HP = measured - expected, H @ P
        S = HP @ H.T + R
        used = innovation**2 < (gate**2 * S.diagonal() if k >= model.ungated_rounds else np.inf)
        if not used.all():
            innovation, HP, S = innovation[used], HP[used], S[used][:, used]
        K = np.linalg.solve(S, HP).T
        x, P = x + K @ innovation, P - K @ HP
        P = (P + P.T) / 2  # without this, rounding makes it diverge within the trolley's log
        positions[k] = x[:axes]
    return positions


def run_hop_limited(flight: Flight, lags: Integers) -> Array:
    """The best that one exchange in a round allows: an EKF that gets sensor j's range `lags[j]` rounds late.

    It keeps the filter of the rounds that are complete, and runs the later ones again in each round. Like a
    node, it gives the next round's position.
    """
    model, ranges, leads, longest = flight.model, flight.ranges, flight.lead_sec, int(lags.max())
    settled, positions = RangeEkf(model, Tuning()), np.empty((len(ranges), model.axes))
    for now in range(len(ranges)):
        latest = copy.copy(settled)
        for k in range(max(now - longest, 0), now + 1):
            latest.take(np.where(lags <= now - k, ranges[k], np.nan), leads[k], k >= model.ungated_rounds)
            latest.predict()
            settled = copy.copy(latest) if k == now - longest else settled
        positions[now] = latest.x[: model.axes]
    return positions
