"""All that the filters remember from round to round, and the few ways of starting again."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.estimators.kalman.belief import Belief
from sm_filters_ros.estimators.kalman.channels import Channels
from sm_filters_ros.estimators.kalman.coverage import Coverage
from sm_filters_ros.estimators.kalman.motion import LinearMotion, Motion, PolynomialMotion
from sm_filters_ros.estimators.kalman.record import SensorRecords
from sm_filters_ros.estimators.kalman.relay import RelayedReadings
from sm_filters_ros.estimators.kalman.wheeled import unicycle
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model


class Filters:
    def __init__(self, model: Model, nodes: Sequence[FilterModel], runs: int) -> None:
        self.model, self.count = model, len(nodes) * runs
        self.site = site = nodes[0]  # for what all nodes have in common
        self.partial = np.repeat([not node.whole_site for node in nodes], runs)  # of the site's sensors
        self.positions = [model.states.index(axis) for axis in site.plant.axes]
        self.motion = motion_of(model, site)
        self.channels = channels = Channels(nodes, runs, model.period)
        self.belief = belief = Belief(site, self.motion.variables, channels)
        # The mean of two rounds' readings says nothing exact of a disturbance that changes with each round.
        self.readings = RelayedReadings(
            channels.numbers,
            channels.is_angle,
            channels.is_speed | channels.is_yaw_rate,
            site.window,
            belief.head == belief.size,
        )
        self.records = SensorRecords(model, channels)
        self.coverage = Coverage(site, channels, self.count)
        self.too_wide = np.zeros(self.count, dtype=bool)  # some reading waits for a point to linearise it at
        self.crabwise = np.zeros(self.count, dtype=bool)  # it does not move the way that it seems to point
        self._can_vote = (
            channels.any_of_sensor(channels.sees_position) if self.positions else channels.sensors >= 0
        )
        self._everyone = np.ones(self.count, dtype=bool)
        self._rows, self._columns = np.ix_(self.positions, self.positions)

    @property
    def position_covariance(self) -> Array:
        return self.belief.covariance[:, self._rows, self._columns]

    @property
    def variances(self) -> Array:
        """Of the states, allowing for sensors that are worse than declared."""
        return self.belief.state_covariance.diagonal(0, 1, 2) * self.records.variance_factor[:, None]

    @property
    def knows_heading(self) -> Mask:
        """True of a plant that has none."""
        if not self.model.turns:
            return self._everyone
        return unicycle.knows_heading(self.belief.covariance)

    @property
    def wants_neighbours_estimate(self) -> Mask:
        return self.partial | ~(self.coverage.determined & self.knows_heading)

    def voters(self, heard: Mask) -> Mask:
        """Of these channels, those that have a say in where the vehicle is. With no vehicle, all have."""
        return heard & self._can_vote & ~self.records.suspended

    def start_from(self, which: Integers, states: Array, covariance: Array, now: int) -> None:
        """Take this estimate of this round, and forget the past."""
        self.belief.restart(which, states, covariance)
        self.readings.skip_before(which, now)
        self.too_wide[which] = False


def motion_of(model: Model, site: FilterModel) -> Motion:
    if model.turns:
        return unicycle.UnicycleMotion(model, site)
    plant = site.plant
    steady = not any(row.variables for column in plant.diffusion for row in column)
    linear = steady and all(row.degree() <= 1 for row in plant.drift)
    return (LinearMotion if linear else PolynomialMotion)(model, site)
