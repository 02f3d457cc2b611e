"""The point that most sensors agree on, found with no good guess to start from.

It is RANSAC with all its trials at once: Gauss-Newton from many starts, each on a few sensors, and then on
all that agree with those.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sm_filters_ros.core.angles import angle_of, unit_vector
from sm_filters_ros.core.arrays import Array, Mask, finite
from sm_filters_ros.estimators.kalman.channels import Channels
from sm_filters_ros.estimators.kalman.coverage import outside_area
from sm_filters_ros.estimators.kalman.filters import Filters

_TRIALS = 96
_FIRST_STEPS, _LAST_STEPS = 8, 4
OUTLIER_COST = 25.0  # in squared deviations, as are the next three
_UNLIKELY_COST = 9.0  # of a point outside the area, or far from where the filter expects it
_AS_GOOD = 6.0
_ELSEWHERE = 25.0
_HEADING_SEARCH = 0.1  # It only damps the steps: the trials start from every heading.


@dataclass(frozen=True)
class Evidence:
    """One filter's latest readings. The arrays have an entry for each of its channels."""

    voters: Mask
    values: Array
    variances: Array
    limits: Array  # the squared residual beyond which a reading disagrees
    points: Array  # (channels, observed): where the filter believes that each was taken


@dataclass(frozen=True)
class Prior:
    point: Array
    deviations: Array  # of that point
    search: Array  # how far to look in each variable; 0 leaves it alone
    area: Array


@dataclass(frozen=True)
class Fit:
    shift: Array  # from the prior's point
    covariance: Array
    outliers: Mask  # the voters that disagree
    cost: float  # squared deviations, with OUTLIER_COST for each outlier
    has_rival: bool  # some other point fits about as well


def prior_of(filters: Filters, which: int, with_heading: bool = False) -> Prior:
    belief, site, channels = filters.belief, filters.site, filters.channels
    observed = belief.observed
    deviations = np.sqrt(np.maximum(belief.covariance[which, observed, observed], 1e-30))
    search = np.maximum(np.resize(site.start_deviation, belief.head)[observed], deviations)
    search *= (
        np.isin(np.arange(len(search)), channels.axes) if filters.model.turns else belief.observed_states
    )
    search[channels.forward] = _HEADING_SEARCH * with_heading
    return Prior(belief.mean[which, observed], deviations, search, site.plant.area)


def consensus_fit(channels: Channels, which: int, evidence: Evidence, prior: Prior, seed: int) -> Fit:
    """For the filter `which`. Equal arguments give an equal fit, on every node and in one process."""
    random, sensors = np.random.default_rng(seed % 2**32), channels.sensors[which]
    shifts = _starts(channels, which, evidence, prior, random)
    lots = random.random((_TRIALS, sensors.max() + 1))
    lots[:, np.setdiff1d(sensors[sensors >= 0], sensors[evidence.voters])] = np.inf
    sizes = 1 + np.arange(_TRIALS) % (np.count_nonzero(prior.search) + 1)
    sizes[::8] = len(sensors)  # the first trial starts at the prior, with every sensor
    (voters,) = evidence.voters.nonzero()
    agreeing = (lots.argsort(axis=1).argsort(axis=1) < sizes[:, None])[:, sensors[voters]]
    points, values, variances, limits = (
        each[voters] for each in (evidence.points, evidence.values, evidence.variances, evidence.limits)
    )
    outliers, identity = np.zeros((_TRIALS, len(sensors)), dtype=bool), np.eye(len(prior.search))

    for step in range(_FIRST_STEPS + _LAST_STEPS + 1):
        if prior.search[channels.forward].any():
            start = prior.point[channels.forward]
            shifts[:, channels.forward] = unit_vector(angle_of(start + shifts[:, channels.forward])) - start
        expected, gradients = channels.read(points + shifts[:, None], (which, voters))
        residuals = np.fmax(np.fmin(channels.residuals(values, expected, (which, voters)), 1e30), -1e30)
        if step >= _FIRST_STEPS:
            outliers[:, voters] = residuals**2 > limits
            agreeing = ~channels.any_of_sensor(outliers, which)[:, voters]
        # In units of the search, in which the damping is 1.
        scaled = finite(gradients * prior.search).clip(-1e30, 1e30)
        weighted = (scaled * (agreeing / variances)[..., None]).swapaxes(1, 2)
        information = weighted @ scaled
        information += identity * (1 + 1e-12 * information.trace(0, 1, 2))[:, None, None]
        if step < _FIRST_STEPS + _LAST_STEPS:
            shifts = (
                shifts + prior.search * np.linalg.solve(information, weighted @ residuals[..., None])[..., 0]
            )

    misfits = OUTLIER_COST * np.where(agreeing, residuals**2 / limits, 1.0).sum(axis=1)
    surprise = ((shifts / prior.deviations) ** 2).sum(axis=1)
    costs = misfits + _UNLIKELY_COST * surprise / (_UNLIKELY_COST + surprise)
    if len(channels.axes) == len(prior.area):
        costs += _UNLIKELY_COST * outside_area(prior.area, (prior.point + shifts)[:, channels.axes])
    best = int(np.nan_to_num(costs, nan=np.inf).argmin())
    apart = (shifts - shifts[best]) / np.where(prior.search > 0, prior.search, 1.0)
    rivals = (((apart @ information[best]) * apart).sum(axis=1) > _ELSEWHERE) & (
        costs < costs[best] + _AS_GOOD
    )
    covariance = np.linalg.inv(information[best]) * np.outer(prior.search, prior.search)
    outliers[best, voters] = ~agreeing[best]
    return Fit(shifts[best], covariance, outliers[best], misfits[best], bool(rivals.any()))


def _starts(
    channels: Channels, which: int, evidence: Evidence, prior: Prior, random: np.random.Generator
) -> Array:
    """The prior's point, then points about it, or with ranges, at the measured distance from an anchor."""
    directions = random.standard_normal((_TRIALS, len(prior.search)))
    shifts = directions * prior.search * random.random((_TRIALS, 1)) ** 4
    if len(ranges := np.flatnonzero(evidence.voters & channels.is_range[which])):
        chosen, outward = random.choice(ranges, _TRIALS), directions[:, channels.axes]
        outward *= evidence.values[chosen, None] / np.linalg.norm(outward, axis=1, keepdims=True)
        shifts[:, channels.axes] = channels.anchors[which, chosen] + outward - prior.point[channels.axes]
    if prior.search[channels.forward].any():
        shifts[:, channels.forward] = directions[:, channels.forward] - prior.point[channels.forward]
    if (evidence.voters & channels.is_angle[which]).any() and len(prior.area):  # far off, angles say little
        low, high = prior.area.T - prior.point[channels.axes]
        shifts[1::2, channels.axes] = random.uniform(low, high, (_TRIALS // 2, len(low)))
    shifts[0] = 0.0
    return shifts
