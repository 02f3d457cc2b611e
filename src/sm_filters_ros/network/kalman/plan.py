"""What a node of method `kalman` is built from, beside its filter."""

from __future__ import annotations

import hashlib
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from sm_filters_ros.core.timing import rounds_in
from sm_filters_ros.estimators.fixed_gain.range_geometry import velocity_states
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model, NodeGains
from sm_filters_ros.network.sensor_plan import SensorPlan
from sm_filters_ros.sensors.variables import BODY_VELOCITY

_APPEARING_SEC = 0.5  # for which a vehicle of a fleet is `starting`
# Vehicles with nothing aboard have the very same site. A plan holds its site, which keeps the key valid.
_PLANS: WeakValueDictionary[int, FilterPlan] = WeakValueDictionary()


class NodePlan:
    def __init__(self, gains: NodeGains) -> None:
        assert gains.filter is not None
        self.model, self.site = model, site = gains.model, gains.filter
        self.slots = len(gains.peers)
        self.sensors = [SensorPlan(gains, each) for each in gains.sensors]
        speeds = [model.states.index(name) for name in BODY_VELOCITY if name in model.states]
        self.velocities = speeds if model.heading and speeds else velocity_states(model)
        self.starting = rounds_in(_APPEARING_SEC, model.period_ns) if model.vehicle else model.memory_rounds

        # For a fleet: the rounds for which it goes on after the last reading, and where its sensors reach.
        self.lingering = max(model.memory_rounds, model.patience_for(min(each.rate for each in site.sensors)))
        self.positions = [model.states.index(axis) for axis in site.plant.axes]
        ideals = [ideal for each in gains.sensors for ideal in gains.ideals_of(each) if gains.is_limited]
        self.anchors = np.reshape(
            [each.keys["anchor"] for each in ideals], (len(ideals), len(self.positions))
        )
        self.anchors = self.anchors + model.origin[self.positions]
        self.reaches = np.sqrt(
            [max(each.keys["reach"][0] ** 2 - each.keys["height"][0] ** 2, 0) for each in ideals]
        )

    @cached_property
    def filter(self) -> FilterPlan:
        """It is slow to make, and a node of a fleet may never need it."""
        return _PLANS.get(id(self.site)) or _PLANS.setdefault(
            id(self.site), FilterPlan(self.model, self.site)
        )


def dialect_of(model: Model, site: FilterModel) -> str:
    """A digest of the plant and the period.

    The area is no part of it, since anchors that move change that.
    """
    plant = site.plant
    origin = [
        each for name, each in zip(model.states, model.origin.tolist(), strict=True) if name not in plant.axes
    ]
    facts = (
        model.period,
        model.states,
        origin,
        plant.disturbances,
        plant.drift,
        plant.diffusion,
        plant.discrete,
    )
    return hashlib.sha256(repr((*facts, bool(model.vehicle))).encode()).hexdigest()[:11]
