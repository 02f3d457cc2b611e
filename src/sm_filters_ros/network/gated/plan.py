"""What a node's screen needs of its gains. It is worked out once, and serves every run."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Flags, Indices, Vector
from sm_filters_ros.estimators.fixed_gain.range_geometry import (
    has_ranges,
    mean_square_radius,
    position_states,
    range_deviations,
    squared_range_bound,
    velocity_states,
)
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.sensor_plan import SensorPlan


class ScreenPlan:
    sensor: SensorPlan
    is_gated: bool
    gate: float  # in spreads
    persists: bool  # in rejecting. A method that notices its own divergence loses only the first reading.
    interval: float  # s between readings
    plausible: float  # the largest score at the start, with the vehicle anywhere in its region

    # For each channel
    spreads: Vector  # the usual deviations of its innovations
    limits: Vector  # of the design's gate
    worst_variances: Vector
    is_range: Flags
    shifts: Vector  # a reading plus its shift is the squared range,
    typical: Vector  # and the spread is that of this one
    range_deviations: Vector  # m

    # The places of some states, and their errors by design
    has_ranges: bool
    rho: int
    positions: Indices
    position_deviations: Vector
    velocities: Indices
    velocity_deviations: Vector

    # For each slot
    numbers: Vector  # of the node in it
    patience: Vector  # the rounds after which it is silent
    expendable: Flags  # the design covers its loss
    cross_checks: Flags  # its sensor would show the same error as this node's

    size: int  # of an estimate
    report_place: int  # in a share
    delay: int  # rounds
    memory: int  # the rounds for which a fault is remembered

    def __init__(self, node: NodeGains, channels: int) -> None:
        model, calibration, own = node.model, node.calibration, node.peers[0]
        self.sensor = sensor = SensorPlan(node, calibration)
        self.is_gated = sensor.is_gated
        self.gate = calibration.gate
        self.persists = not METHODS[model.method].notices_divergence
        self.interval = max(1 / calibration.rate, model.period)

        self.spreads = sensor.spreads
        self.limits = sensor.spreads * (self.gate or math.inf)
        self.worst_variances = sensor.worst_variances
        self.is_range = np.array(calibration.is_range, dtype=np.bool_)
        self.shifts = np.array(calibration.shift, dtype=np.float64)
        self.has_ranges = has_ranges(model)
        self.typical = calibration.shift + (mean_square_radius(model) if calibration.is_range.any() else 0.0)
        self.range_deviations = range_deviations(node) if self.has_ranges else sensor.spreads
        self.plausible = math.inf
        if self.has_ranges and own.channels and calibration.is_range.all():
            self.plausible = max((squared_range_bound(node) / self.limits[0]) ** 2, 1.0)

        deviations = np.sqrt(np.abs(np.diag(node.covariance)))
        positions, velocities = position_states(model), velocity_states(model)
        self.rho = len(model.states)
        self.positions = np.array(positions, dtype=np.int64)
        self.velocities = np.array(velocities, dtype=np.int64)
        # One fix moves its own node, for a moment, by about its noise.
        self.position_deviations = np.maximum(
            deviations[positions], min(sensor.spreads) if sensor.is_fix else 0
        )
        self.velocity_deviations = deviations[velocities]

        self.numbers = np.array([peer.number for peer in node.peers], dtype=np.float64)
        self.patience = np.full(len(node.peers), model.silence_rounds, dtype=np.float64)
        self.patience[0] = sensor.patience if own.channels else math.inf
        self.expendable = np.array([peer.expendable for peer in node.peers], dtype=np.bool_)
        self.cross_checks = np.array([peer.cross_check for peer in node.peers], dtype=np.bool_)

        self.size = model.size
        self.report_place = model.size + channels
        self.delay = model.delay_rounds
        self.memory = model.memory_rounds
