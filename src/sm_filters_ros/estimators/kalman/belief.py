"""A Gaussian over the present and the last few rounds, so that a late reading is used at its own time.

    the states | this round's observed disturbances | the past of the observed variables | drifting biases

The past is a ring of slices. A reading that falls between two of them is set against the line through both.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.estimators.kalman.channels import Channels
from sm_filters_ros.estimators.kalman.motion import Step
from sm_filters_ros.gains.filter_model import FilterModel

_MOST_SLICES = 48  # a longer window keeps only every second or third round
_MOST_ENTRIES = 2e8  # of all the covariances
_JITTER = 1e-12
_COMMON_BIAS_ROUNDS = 1e4  # its time constant


class Placement(NamedTuple):
    """Where each channel's point is in the belief: `weight` of the way from a newer slice to an older."""

    newer: Integers  # (filters, channels, observed)
    older: Integers
    weight: Array


class Belief:
    def __init__(self, site: FilterModel, variables: Sequence[str], channels: Channels) -> None:
        self.size, self.head = len(site.start_deviation), len(variables)
        self.observed = np.array([variables.index(name) for name in site.observed], dtype=np.int64)
        self.observed_states = self.observed < self.size  # the others are disturbances
        self._stride = math.ceil(site.window / _MOST_SLICES)
        count, width = math.ceil(site.window / self._stride) + (self._stride > 1), len(self.observed)
        self._slices = self.head + np.arange(count * width).reshape(count, width)
        # For each place of the newest slice in the ring: the present, then the slices by age.
        self._by_age = np.array(
            [[self.observed, *self._slices[(newest - np.arange(count)) % count]] for newest in range(count)]
        )
        ages = self._stride * np.arange(count)
        self._slice_ages = np.array([[0, *(ages + since + 1)] for since in range(self._stride)], dtype=float)
        self._slice_gaps = np.diff(self._slice_ages)
        drifting = np.flatnonzero(channels.drift_sizes.any(axis=0))  # the channels that have a bias
        self._bias_of = np.eye(channels.numbers.shape[1])[None, :, drifting]  # (filters, channels, biases)
        self._bias_variances = channels.drift_sizes[:, drifting] ** 2
        self._bias_rounds = channels.drift_rounds[:, drifting]
        if site.common_bias:
            self._add_common_bias(channels.is_range, site.common_bias)
        self._biases = self.head + count * width + np.arange(self._bias_of.shape[-1])

        filters, total = len(channels.numbers), self.head + count * width + len(self._biases)
        if filters * total**2 > _MOST_ENTRIES:
            raise InputError(
                f"{filters:,} Kalman filters at once need too much memory. Ask for fewer --runs."
            )
        self.mean, self.covariance = np.zeros((filters, total)), np.zeros((filters, total, total))
        self._identity = np.eye(channels.numbers.shape[1])
        self._filters = np.arange(filters)[:, None, None]
        self._channels = np.arange(channels.numbers.shape[1])[:, None]

    def _add_common_bias(self, ranges: Mask, size: float) -> None:
        each = np.broadcast_to(self._bias_of, (*ranges.shape, self._bias_of.shape[-1]))
        self._bias_of = np.concatenate([each, ranges[..., None]], axis=-1)
        self._bias_variances = np.column_stack([self._bias_variances, np.full(len(ranges), size**2)])
        self._bias_rounds = np.column_stack([self._bias_rounds, np.full(len(ranges), _COMMON_BIAS_ROUNDS)])

    @property
    def states(self) -> Array:
        return self.mean[:, : self.size]

    @property
    def state_covariance(self) -> Array:
        return self.covariance[:, : self.size, : self.size]

    @property
    def head_covariance(self) -> Array:
        return self.covariance[:, : self.head, : self.head]

    def restart(self, which: Integers, states: Array, covariance: Array) -> None:
        """From this estimate alone. The past is filled with copies of the present."""
        head = np.tile(np.eye(self.head), (len(which), 1, 1))
        head[:, : self.size, : self.size] = covariance
        copies = np.zeros((self.mean.shape[1], self.head))
        copies[: self.head], copies[self._slices, self.observed] = np.eye(self.head), 1.0
        self.mean[which] = states @ copies[:, : self.size].T
        self.covariance[which] = copies @ head @ copies.T
        self.covariance[which[:, None], self._biases, self._biases] = self._bias_variances[which]

    def place(self, ages: Array, now: int) -> Placement:
        """For readings of these ages, in rounds."""
        newest, rest = divmod(now - 1, self._stride)
        slice_ages = self._slice_ages[rest]
        ages = np.minimum(ages, slice_ages[-1])
        index = slice_ages[1:-1].searchsorted(ages, side="right")
        weight = ((ages - slice_ages[index]) / self._slice_gaps[rest][index])[..., None]
        if self.head > self.size:  # a disturbance is held, so it does not move in a line
            weight = np.where(self.observed_states, weight, weight > 0.5)
        columns = self._by_age[newest % len(self._slices)]
        return Placement(columns.take(index, 0), columns[1:].take(index, 0), weight)

    def points(self, placement: Placement) -> Array:
        newer, older = self.mean[self._filters, placement.newer], self.mean[self._filters, placement.older]
        return newer + placement.weight * (older - newer)

    def jacobian(self, placement: Placement, gradients: Array) -> Array:
        H, older = np.zeros((*gradients.shape[:2], self.mean.shape[1])), placement.weight * gradients
        H[self._filters, self._channels, placement.newer] = gradients - older
        H[self._filters, self._channels, placement.older] = older
        return H

    def add_biases(self, ages: Array, expected: Array, H: Array, variances: Array) -> None:
        """Add each drifting bias to its channel's model. An old reading has only part of the present one."""
        if len(self._biases):
            part = self._bias_of * np.exp(-np.abs(ages)[..., None] / self._bias_rounds[:, None])
            expected += (part @ self.mean[:, self._biases, None])[..., 0]
            H[..., self._biases] = part
            variances += ((self._bias_of - part**2) @ self._bias_variances[..., None])[..., 0]

    def correct(self, HP: Array, HPH: Array, innovations: Array, weights: Array) -> None:
        """The Kalman update. `weights` are 1 / variance, and 0 leaves a reading out."""
        which: slice | Integers = slice(None)
        count = np.count_nonzero(weights)
        if not count:
            return
        # In a large site, most filters have nothing new and most channels are silent.
        if 2 * count <= weights.size:
            which, used = (np.bincount(each).nonzero()[0] for each in weights.nonzero())
            if 2 * len(used) <= weights.shape[1]:
                HP, HPH, innovations, weights = (
                    each.take(used, 1) for each in (HP, HPH.take(used, 2), innovations, weights)
                )
        roots, size = np.sqrt(weights[which])[..., None], weights.shape[1]
        coupling = roots * HP[which]
        gain = np.linalg.solve(
            roots * HPH[which] * roots.swapaxes(1, 2) + self._identity[:size, :size], coupling
        )
        self.mean[which] += ((roots[..., 0] * innovations[which])[:, None] @ gain)[:, 0]
        covariance = self.covariance[which] - coupling.swapaxes(1, 2) @ gain
        self.covariance[which] = 0.5 * (covariance + covariance.swapaxes(1, 2))

    def predict(self, step: Step, now: int) -> None:
        mean, P, n, head = self.mean, self.covariance, self.size, self.head
        if now % self._stride == 0:
            newest = self._slices[now // self._stride % len(self._slices)]
            mean[:, newest], P[:, newest] = mean[:, self.observed], P[:, self.observed]
            P[:, :, newest] = P[:, :, self.observed]
        rows = step.jacobian @ P[:, :head]
        corner = rows[..., :head] @ step.jacobian.swapaxes(-1, -2) + step.noise
        mean[:, :n], P[:, :n], P[:, :, :n] = step.states, rows, rows.swapaxes(1, 2)
        P[:, :n, :n] = (corner + corner.swapaxes(1, 2)) / 2
        if head > n:
            mean[:, n:head] = P[:, n:head] = P[:, :, n:head] = 0.0
            P[:, n:head, n:head] = np.eye(head - n)
        if len(self._biases):
            decay, biases = np.exp(-1 / self._bias_rounds), slice(self._biases[0], None)
            mean[:, biases] *= decay
            P[:, biases] *= decay[:, :, None]
            P[:, :, biases] *= decay[:, None]
            P[:, self._biases, self._biases] += (1 - decay**2) * self._bias_variances

    def widen(self, which: int, now: int, age: float, effects: Array, period: float) -> None:
        """Allow for a disturbance of deviation 1 that came just before a reading of this age.

        `effects` are on the states: at once, then for each second, then for half of each second squared.
        """
        newest, rest = divmod(now - 1, self._stride)
        ages = self._slice_ages[rest]
        reached = int(np.abs(ages - min(age, ages[-1])).argmin())
        seconds = (ages[reached] - ages[: reached + 1] + 0.5) * period
        changes = np.zeros((reached + 1, self.head))
        changes[:, : self.size] = (
            np.column_stack([seconds**0, seconds, seconds**2 / 2])[:, : len(effects)] @ effects
        )
        direction = np.zeros(self.mean.shape[1])
        direction[self._by_age[newest % len(self._slices)][: reached + 1]] = changes[:, self.observed]
        direction[: self.head] = changes[0]
        self.covariance[which] += np.outer(direction, direction)

    def move(self, which: int, shift: Array) -> None:
        """Shift one filter's observed states, as a reading of them would. Its covariance stays."""
        entries = self.observed[self.observed_states]
        self.replace(
            np.array([which]), entries, (self.mean[which, entries] + shift[self.observed_states])[None]
        )

    def translate(self, which: int, shift: Array) -> None:
        """Shift one filter's observed variables, now and in the past, and nothing else."""
        self.mean[which, self._by_age[0]] += shift

    def replace(
        self, which: Integers, entries: Integers, mean: Array, covariance: Array | None = None
    ) -> None:
        """Give some entries a new mean, and perhaps a new covariance. What depends on them follows."""
        rows = self.covariance[which[:, None], entries]
        old = rows[..., entries]
        scale = np.sqrt(np.maximum(np.diagonal(old, axis1=1, axis2=2), 1e-300))[..., None]
        correlations = old / scale / scale.swapaxes(1, 2) + _JITTER * np.eye(len(entries))
        regression = np.linalg.solve(correlations, rows / scale) / scale
        self.mean[which] += ((mean - self.mean[which[:, None], entries])[:, None] @ regression)[:, 0]
        if covariance is not None:
            self.covariance[which] += regression.swapaxes(1, 2) @ (covariance - old) @ regression
