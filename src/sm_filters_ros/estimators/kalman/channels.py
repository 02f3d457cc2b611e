"""A *channel* is one number that a sensor reads. Each kind gives its value at a point, with the gradient.

A *point* holds the observed variables: those that some sensor of the network reads. The formulas are those
of `sensors/`, which works on arrays.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Indices, Matrix, Vector
from sm_filters_ros.estimators.kalman.motion.base import wrap
from sm_filters_ros.estimators.kalman.plan import ChannelPlan
from sm_filters_ros.estimators.kalman.polynomials import Polynomials
from sm_filters_ros.estimators.kalman.settings import INDEPENDENT_SEC
from sm_filters_ros.sensors.variables import SPEED

TOUCHING = 1e-18  # a squared length that has no direction


class Probe:
    """A point, and the gradient there of the channel that last read it."""

    point: Vector
    gradient: Vector
    time: float  # s

    def __init__(self, size: int) -> None:
        self.point, self.gradient = np.zeros((2, size))
        self.time = 0.0

    def place(self, variables: Vector, observed: Indices) -> None:
        for k in range(len(observed)):
            self.point[k] = variables[observed[k]]


class Channel:
    """The attributes are described in `ChannelPlan`, up to `distance`."""

    index: int
    tag: int
    sensor: int
    unit: int
    bias: int
    betters: Indices
    partner: int
    gate: float
    variance: float
    drift_variance: float
    drift_rounds: float
    recent_rounds: float
    samples: float
    reach: float  # the longest range that it reads; 0 if there is no limit
    votes: bool
    locates: bool
    carries: bool
    tells_direction: bool
    is_yaw_rate: bool
    is_inertial: bool
    rolling: int  # for wheels that neither slide nor lift, where a point has the body's velocity; or -1
    is_range: bool
    is_angle: bool
    is_geometric: bool

    distance: float  # to the nearer anchor, at the last `read`; 0 with none
    heard_at: float  # the round in which its last reading came
    weighed_at: float  # and in which the hypotheses last had one
    weight: float  # the part of an independent reading that this one counted for
    experience: float  # the independent readings that the next two are means of
    usual_nis: float  # a running mean
    steady_error: float  # likewise of its innovation, in deviations

    # Of the published filter, since someone last read and cleared them
    rejected: int
    used: int
    total_nis: float

    def __init__(self, plan: ChannelPlan) -> None:
        self.index = plan.index
        self.tag = plan.tag
        self.sensor = plan.sensor
        self.unit = plan.unit
        self.bias = plan.bias
        self.betters = np.array(plan.betters, np.int64)
        self.partner = plan.partner
        self.gate = plan.gate
        self.variance = plan.model.noise**2
        self.drift_variance = plan.model.drift_size**2
        self.drift_rounds = plan.drift_rounds
        self.recent_rounds = plan.recent_rounds
        self.samples = plan.samples
        self.reach = plan.key("reach")[0]
        self.votes = plan.votes
        self.locates = plan.locates
        self.carries = plan.carries
        self.tells_direction = plan.tells_direction
        self.is_yaw_rate = plan.is_yaw_rate
        self.is_inertial = plan.is_inertial
        self.rolling = plan.observed.index(SPEED) if plan.rolls else -1
        self.is_range = plan.model.ideal.kind == "range"
        self.is_angle = plan.model.ideal.is_angle
        self.is_geometric = plan.is_geometric
        self.distance = self.total_nis = 0.0
        self.rejected = self.used = 0
        self.forget()

    def forget(self) -> None:
        self.heard_at = self.weighed_at = -math.inf
        self.weight = 1.0
        self.experience = 2.0
        self.usual_nis = 1.0
        self.steady_error = 0.0

    def note_weighing(self, now: int, period: float) -> None:
        self.weight = min((now - self.weighed_at) * period / INDEPENDENT_SEC, 1.0)
        self.weighed_at = now

    def is_recent(self, now: int) -> bool:
        return now - self.heard_at <= self.recent_rounds

    def residual(self, reading: float, expected: float) -> float:
        return wrap(reading - expected) if self.is_angle else reading - expected

    def read(self, probe: Probe) -> float:
        """Returns the value, and sets the gradient."""
        raise NotImplementedError


class PolynomialChannel(Channel):
    expression: Polynomials

    def __init__(self, plan: ChannelPlan) -> None:
        Channel.__init__(self, plan)
        self.expression = Polynomials([plan.model.ideal.expression], plan.observed)

    def read(self, probe: Probe) -> float:
        self.expression.move_to(probe.point, probe.time)
        self.expression.gradient(0, probe.gradient, False)
        return self.expression.value(0)


class GeometricChannel(Channel):
    """One that reads where its own place on the vehicle is, or the way that the vehicle points."""

    axes: Indices  # in a point
    forward: int  # where a point has the cosine of the yaw, and then its sine; or -1
    anchors: Matrix  # its anchor, and then any reference
    height: float
    ahead: float  # of the vehicle's centre
    left: float
    arm: Vector  # the same and the height, in their place on a vehicle that tilts. Else empty.

    def __init__(self, plan: ChannelPlan) -> None:
        Channel.__init__(self, plan)
        self.axes = np.array(plan.axes, np.int64)
        self.forward = plan.forward
        self.anchors = np.array(list(plan.model.ideal.points.values()), np.float64, ndmin=2)
        self.height = plan.key("height")[0]
        mount = plan.key("mount")
        self.arm = mount[: 3 if len(mount) == 3 and mount.any() else 0]
        self.ahead, self.left = mount if len(mount) == 2 else (0.0, 0.0)

    def read(self, probe: Probe) -> float:
        for i in range(len(probe.gradient)):
            probe.gradient[i] = 0.0
        value = self.measure(probe)
        if self.ahead != 0 or self.left != 0:
            by_x = probe.gradient[self.axes[0]]
            by_y = probe.gradient[self.axes[1]]
            probe.gradient[self.forward] += self.ahead * by_x + self.left * by_y
            probe.gradient[self.forward + 1] += self.ahead * by_y - self.left * by_x
        for k in range(len(self.arm)):
            for axis in range(3):
                probe.gradient[self.forward + 3 * k + axis] += self.arm[k] * probe.gradient[self.axes[axis]]
        return value

    def measure(self, probe: Probe) -> float:
        """As `read`, but it adds to the gradient, and leaves out how a turn moves the sensor."""
        raise NotImplementedError

    def place(self, probe: Probe, axis: int) -> float:
        centre = probe.point[self.axes[axis]]
        for k in range(len(self.arm)):
            centre += self.arm[k] * probe.point[self.forward + 3 * k + axis]
        if axis > 1 or (self.ahead == 0 and self.left == 0):
            return centre
        cosine = probe.point[self.forward]
        sine = probe.point[self.forward + 1]
        if axis == 0:
            return centre + self.ahead * cosine - self.left * sine
        return centre + self.ahead * sine + self.left * cosine

    def add_range(self, probe: Probe, end: int, sign: float) -> float:
        square: float = self.height**2 + TOUCHING
        for axis in range(len(self.axes)):
            square += (self.place(probe, axis) - self.anchors[end, axis]) ** 2
        length = math.sqrt(square)
        for axis in range(len(self.axes)):
            probe.gradient[self.axes[axis]] += (
                sign * (self.place(probe, axis) - self.anchors[end, axis]) / length
            )
        return length

    def add_yaw(self, probe: Probe, sign: float) -> float:
        cosine = probe.point[self.forward]
        sine = probe.point[self.forward + 1]
        square = cosine**2 + sine**2 + TOUCHING
        probe.gradient[self.forward] -= sign * sine / square
        probe.gradient[self.forward + 1] += sign * cosine / square
        return math.atan2(sine, cosine)


class RangeChannel(GeometricChannel):
    def measure(self, probe: Probe) -> float:
        self.distance = self.add_range(probe, 0, 1.0)
        return self.distance


class RangeDifferenceChannel(GeometricChannel):
    def measure(self, probe: Probe) -> float:
        to_anchor = self.add_range(probe, 0, 1.0)
        to_reference = self.add_range(probe, 1, -1.0)
        self.distance = min(to_anchor, to_reference)
        return to_anchor - to_reference


class BearingChannel(GeometricChannel):
    is_fixed: bool  # the sensor stands at the anchor, and not on the vehicle
    facing: float

    def __init__(self, plan: ChannelPlan) -> None:
        GeometricChannel.__init__(self, plan)
        self.is_fixed = bool(plan.key("facing").any())
        self.facing = math.atan2(plan.key("facing")[1], plan.key("facing")[0])

    def measure(self, probe: Probe) -> float:
        x = self.place(probe, 0) - self.anchors[0, 0]
        y = self.place(probe, 1) - self.anchors[0, 1]
        square = x**2 + y**2 + TOUCHING
        self.distance = math.sqrt(square)
        probe.gradient[self.axes[0]] -= y / square
        probe.gradient[self.axes[1]] += x / square
        if self.is_fixed:
            return wrap(math.atan2(y, x) - self.facing)
        return wrap(math.atan2(-y, -x) - self.add_yaw(probe, -1.0))


class HeadingChannel(GeometricChannel):
    def measure(self, probe: Probe) -> float:
        return self.add_yaw(probe, 1.0)


def channel_of(plan: ChannelPlan) -> Channel:
    kinds = {
        "polynomial": PolynomialChannel,
        "range": RangeChannel,
        "range_difference": RangeDifferenceChannel,
        "bearing": BearingChannel,
        "heading": HeadingChannel,
    }
    return kinds[plan.model.ideal.kind](plan)
