"""All that one node needs in order to run. States are measured from `origin` throughout."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.timing import SILENT_READINGS, nanoseconds, rounds_in
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.fleet import Member
from sm_filters_ros.gains.formulas import Formulas
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.sensors.ideal import Ideal
from sm_filters_ros.sensors.variables import ATTITUDE, FORWARD, YAW, HasMotion
from sm_filters_ros.sources.source import NORTH, SourceRequest

_SILENCE_SEC = 0.5
MOST_LATE = 10  # rounds, by which a share may be later than declared


def _is_acceleration(request: SourceRequest) -> bool:
    return request.name in ("ax", "ay") or any("acceleration" in path for path in request.source.fields)


def _nothing() -> Any:
    return np.empty((0, 0))


@dataclass(frozen=True)
class Model(HasMotion):
    """The part that every node of a network has in common.

    A x + B u + c is the next state if the method `is_discrete`, and else the drift.
    """

    network: str
    design: str  # a digest of all the network's gains
    method: str
    period: float
    delay_rounds: int
    frame: str
    child_frame: str
    states: tuple[str, ...]
    hidden: tuple[str, ...]  # further states of the filter, which users never see
    origin: Array
    outputs: tuple[str, ...]
    inputs: tuple[SourceRequest, ...]
    input_origin: Array
    ramped: tuple[str, ...]  # the inputs that move in a line between samples; the others are held
    radius: float  # of the region where the design holds; 0 if that is not a ball
    box: Array  # (states, 2); empty if it is not a box
    odometry: tuple[str, ...]  # the states that are x, y, z, vx, vy, vz, with "" for none; or empty
    odom_frame: str = ""  # that of the robot's own odometry, if the network is to correct it
    odom_topic: str = ""
    north: float = NORTH  # degrees anticlockwise from the x axis
    fleet: tuple[Member, ...] = ()  # if there are several. `NodeGains.of_vehicle` gives each one's model.
    vehicle: Member | None = None  # that this model is of

    # A method that computes its gains has none of these, but a FilterModel.
    output_origin: Array = field(default_factory=_nothing)
    A: Array = field(default_factory=_nothing)
    B: Array = field(default_factory=_nothing)
    c: Array = field(default_factory=_nothing)
    # As B, for each input's change over the round. It has no columns if none is ramped.
    B_ramp: Array = field(default_factory=_nothing)
    # Not for `tracking` or `sos`: the monomials of (x, u) above the first degree, and their coefficients.
    exponents: Integers = field(default_factory=_nothing)
    higher_drift: Array = field(default_factory=_nothing)
    higher_outputs: Array = field(default_factory=_nothing)
    formulas: Formulas | None = None  # in place of those, if the model is no polynomial

    @property
    def is_linear(self) -> bool:
        """Of one with matrices."""
        return not (len(self.exponents) or self.formulas)

    @cached_property
    def size(self) -> int:
        return len(self.states) + len(self.hidden)

    @property
    def order(self) -> int:
        """How many states the matrices act on."""
        return len(self.states) if METHODS[self.method].single_node else self.size

    @cached_property
    def heading(self) -> str:
        """The state that is the vehicle's heading, or "" if it has none."""
        return YAW * (FORWARD[0] in self.hidden)

    @property
    def angles(self) -> tuple[str, ...]:
        """The states that are its attitude."""
        return ATTITUDE if self.tilts else (YAW,) * bool(self.heading)

    @property
    def prefix(self) -> str:
        """Of the names of its topics and frames, and of its readings among the fleet's."""
        return f"{self.vehicle.name}/" if self.vehicle else ""

    @property
    def is_discrete(self) -> bool:
        return METHODS[self.method].discrete

    @cached_property
    def input_gain(self) -> Array:
        return np.hstack([self.B, self.B_ramp])

    @property
    def input_requests(self) -> list[SourceRequest]:
        """A vehicle's known accelerations are along the world's axes."""
        planar = len(list(filter(None, self.odometry[:3]))) > 1
        return [
            replace(each, world=self.frame) if planar and _is_acceleration(each) else each
            for each in self.inputs
        ]

    @cached_property
    def period_ns(self) -> int:
        return nanoseconds(self.period)

    @cached_property
    def silence_rounds(self) -> int:
        """After so many rounds without a word, a neighbour or a sensor counts as down."""
        return max(rounds_in(_SILENCE_SEC, self.period_ns), 10)

    @cached_property
    def memory_rounds(self) -> int:
        """For so long a node counts as new, and a fault as recent."""
        return 2 * self.silence_rounds

    @cached_property
    def share_ages(self) -> range:
        """The ages, in rounds, at which a share can be used. An age's index is called its lateness."""
        step = 1 if METHODS[self.method].computes_gains else self.delay_rounds + 1
        return range(self.delay_rounds, self.delay_rounds + step * max(MOST_LATE // step, 1) + 1, step)

    def lateness_of(self, age: int) -> int | None:
        """For shares that always take so many rounds. None if that is too late to be of use."""
        return next((late for late, usable in enumerate(self.share_ages) if usable >= age), None)

    def patience_for(self, rate: float) -> int:
        """The rounds after which a sensor of this rate counts as silent."""
        return max(self.silence_rounds, rounds_in(SILENT_READINGS / rate, self.period_ns))

    @property
    def report_rounds(self) -> int:
        """A node reports its status in every round that is a multiple of this: about once a second."""
        return max(round(1 / self.period), 1)

    @property
    def fresh_rounds(self) -> int:
        """The age up to which a reading goes into that report."""
        return int(0.25 / self.period)

    @property
    def columns(self) -> tuple[str, ...]:
        """What an estimate reports: the states, then the outputs that are not states."""
        return self.states + tuple(name for name in self.outputs if name not in self.states)


@dataclass(frozen=True)
class SensorCalibration:
    """How raw numbers become y: (raw - bias) / scale, less `shift`. Fixed gains square a range.

    A node with no sensor has one of these with no channels.
    """

    request: SourceRequest
    bias: Array
    is_range: Mask
    shift: Array
    rate: float
    latency: float  # the longest in the network, since every node waits for the slowest
    gate: float  # standard deviations; 0 is no gate
    spread: Array  # the standard deviation of each innovation, by design
    scale: Array
    vehicle: str = ""  # that it is aboard

    @property
    def name(self) -> str:
        return self.request.name

    def of_vehicle(self, member: Member) -> SensorCalibration:
        if self.vehicle:
            return self
        return replace(
            self, request=member.choosing(self.request), bias=self.bias + member.bias * self.is_range
        )


@dataclass(frozen=True)
class Peer:
    """What a node holds about one node that it hears, or about itself."""

    name: str
    number: int  # its place in the scenario
    channels: tuple[str, ...]  # of its sensor, if it has exactly one
    K: Array = field(default_factory=_nothing)
    H: Array = field(default_factory=_nothing)
    C: Array = field(default_factory=_nothing)  # y = C x + higher_C @ monomials
    higher_C: Array = field(default_factory=_nothing)
    expendable: bool = False  # the network is stable without it
    cross_check: bool = False  # it would notice an error that this node's own sensor sees
    vehicles: tuple[str, ...] = ()  # that it tracks, if not all

    def tracks(self, member: Member) -> bool:
        return not self.vehicles or member.name in self.vehicles


@dataclass(frozen=True)
class NodeGains:
    model: Model
    sensors: tuple[SensorCalibration, ...]  # its own. Only a node that computes its gains may have several.
    peers: tuple[Peer, ...]  # the node itself first
    M: Array = field(default_factory=_nothing)
    covariance: Array = field(default_factory=_nothing)  # of the error in model.states, by design
    extra: Mapping[str, Array] = field(default_factory=dict)  # settings that only one method has
    filter: FilterModel | None = None  # in place of all matrices, for a method that computes its gains

    @property
    def name(self) -> str:
        return self.peers[0].name

    @property
    def calibration(self) -> SensorCalibration:
        """That of its first sensor."""
        return self.sensors[0]

    @property
    def is_plain(self) -> bool:
        """It is one sensor, and has that sensor's name."""
        return [each.name for each in self.sensors] == [self.name]

    @property
    def requests(self) -> list[SourceRequest]:
        """What each of its sensors asks of its source."""
        return [
            replace(each.request, world=self.model.frame)
            if each.request.kind in ("position", "velocity")
            else each.request
            for each in self.sensors
        ]

    def angles_of(self, sensor: SensorCalibration) -> Mask:
        """Which channels of one of its sensors are angles."""
        ideals = self.ideals_of(sensor)
        return np.array([each.is_angle for each in ideals] or [False] * len(sensor.bias), dtype=bool)

    def ideals_of(self, sensor: SensorCalibration) -> list[Ideal]:
        """Empty with fixed gains."""
        known = self.filter.sensors if self.filter else ()
        return [channel.ideal for each in known if each.name == sensor.name for channel in each.channels]

    @cached_property
    def is_limited(self) -> bool:
        """It tracks this vehicle of a fleet only within the `reach` of its anchors."""
        if not self.model.vehicle or self.model.vehicle.is_carried:
            return False
        reaches = [
            [each.keys.get("reach", (0.0,))[0] for each in self.ideals_of(own)] for own in self.sensors
        ]
        return all(own and all(own) for own in reaches)

    def of_vehicle(self, member: Member) -> NodeGains:
        """Without what is aboard the others. The node must be one that tracks this vehicle."""
        model, site = self.model, self.filter
        assert site is not None
        known = tuple(each for each in site.sensors if each.vehicle in ("", member.name))
        return replace(
            self,
            model=replace(
                model,
                fleet=(),
                vehicle=member,
                child_frame=f"{member.name}/{model.child_frame}",
                odom_frame=model.odom_frame and f"{member.name}/{model.odom_frame}",
            ),
            sensors=tuple(
                each.of_vehicle(member) for each in self.sensors if each.vehicle in ("", member.name)
            ),
            peers=tuple(peer for peer in self.peers if peer.tracks(member)),
            filter=site if len(known) == len(site.sensors) else replace(site, sensors=known),
        )

    @property
    def for_each_vehicle(self) -> list[NodeGains]:
        """Of those that it tracks. With no fleet, that is itself alone."""
        return [self.of_vehicle(each) for each in self.model.fleet if self.peers[0].tracks(each)] or [self]

    @cached_property
    def column_covariance(self) -> Array:
        """That of `model.columns`, with the outputs taken as linear."""
        model, size = self.model, len(self.model.states)
        others = self.M[[name not in model.states for name in model.outputs], :size]
        columns = np.vstack([np.eye(size), others])
        return columns @ (self.covariance + self.covariance.T) / 2 @ columns.T

    @property
    def hears(self) -> tuple[str, ...]:
        return tuple(peer.name for peer in self.peers[1:])
