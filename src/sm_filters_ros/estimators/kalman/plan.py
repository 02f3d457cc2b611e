"""What a node's filter is built from. It is worked out once, from the node's file."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sm_filters_ros.algebra.polynomial import exact
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.timing import rounds_in
from sm_filters_ros.estimators.kalman.settings import (
    ASKEW,
    HEADING_LIMIT,
    HEADINGS,
    ONSET,
    RECENT_SEC,
    RENT_PER_SEC,
    TURN_ONSET,
    TURN_RENT_PER_SEC,
    WEIGHING_SEC,
)
from sm_filters_ros.gains.filter_model import ChannelModel, FilterModel, SensorModel
from sm_filters_ros.gains.node import Model
from sm_filters_ros.sensors.ideal import POLYNOMIAL
from sm_filters_ros.sensors.variables import ATTITUDE, FORCE, FORWARD, SPEED, VERTICAL_SPEED, YAW, YAW_RATE

TAGS = 2**23
_MOST_CLONES = 48  # of the published filter. A longer window keeps only every second or third round.
_COARSE_CLONES = 5  # of a vehicle's hypotheses
_OFFSET_SEC = 1000.0  # the time constant of an offset that all ranges share
_KNOWN = 1e-4  # of the deviation of what is unknown
_COASTING = 50.0  # m, or across the area if that is more
_WHEEL_RATES = ({SPEED}, {YAW_RATE})


@dataclass(frozen=True)
class ChannelPlan:
    model: ChannelModel
    index: int  # among the node's channels, of which its own come first
    tag: int  # by which shares name it
    sensor: int  # among the node's
    unit: int  # channels that are believed or left out together have the same
    bias: int  # which of the filter's biases it has, or -1
    betters: tuple[int, ...]  # the channels that read the same rate better: a gyro, or else more precisely
    partner: int  # the other channel of the same wheels, or -1
    gate: float  # deviations. With 0 it is always believed.
    drift_rounds: float
    recent_rounds: float  # for which a reading speaks for it
    samples: float  # that a round's reading is the mean of
    votes: bool  # it has a say in where the vehicle is. With no vehicle or no such sensor, all have.
    locates: bool  # it reads a vehicle's position, or there is no vehicle
    carries: bool  # it reads a vehicle's rate, and so carries the estimate from one position to the next
    is_inertial: bool  # it is one of an IMU's
    observed: tuple[str, ...]
    axes: tuple[int, ...]  # where a point has the position

    @property
    def is_geometric(self) -> bool:
        return self.model.ideal.kind != POLYNOMIAL

    @property
    def tells_direction(self) -> bool:
        """It reads a speed along the vehicle, which is negative in reverse."""
        return SPEED in self.model.ideal.expression.variables

    @property
    def is_yaw_rate(self) -> bool:
        return self.model.ideal.expression.variables == {YAW_RATE}

    @property
    def forward(self) -> int:
        return self.observed.index(FORWARD[0]) if FORWARD[0] in self.observed else -1

    @property
    def rolls(self) -> bool:
        """It is of wheels that neither slide nor lift, on a vehicle whose model would let it."""
        return self.model.ideal.expression.variables == {SPEED} and VERTICAL_SPEED in self.observed

    def key(self, name: str) -> Array:
        return np.array(self.model.ideal.keys.get(name, (0.0, 0.0)), dtype=float)


class FilterPlan:
    def __init__(self, model: Model, site: FilterModel) -> None:
        self.model, self.site = model, site
        plant, size = site.plant, len(model.states)
        self.channels = list(_channels(model, site))
        self.start_deviation = site.start_deviation[:size].copy()

        # The radius is a length in the judged states, each scaled so that all have the same tolerance.
        tolerance = site.tolerance[:size]
        self.judged = np.flatnonzero(tolerance).astype(np.int64)
        self.scales = tolerance.max() / tolerance[self.judged]
        self.positions = np.array([model.states.index(axis) for axis in plant.axes], dtype=np.int64)
        self.axes = np.array(self.channels[0].axes, dtype=np.int64)
        self.area = np.array(plant.area, dtype=float).reshape(-1, 2)

        # The last bias, and the last unit, is the offset that all ranges share.
        drifting = [each for each in self.channels if each.bias >= 0]
        self.has_offset = any(each.model.ideal.kind == "range" for each in self.channels)
        self.units = max(each.unit for each in self.channels) + 1 + self.has_offset
        self.offset_unit = self.units - 1 if self.has_offset else -1
        turning = np.isin(
            range(self.units), [each.unit for each in self.channels if each.is_yaw_rate and not each.betters]
        )
        self.onsets = np.where(turning, TURN_ONSET, ONSET)
        self.rents = np.where(turning, TURN_RENT_PER_SEC, RENT_PER_SEC)
        self.most_hypotheses = (
            2 * self.units + 2 * HEADINGS + 4 if model.heading else 2 * self.units + HEADINGS
        )
        self.askew = len(
            drifting
        )  # the first of two: by how much wheels roll to the left, and up. It takes a position to tell.
        lasting = [0.0 if site.dead_reckons else ASKEW] * 2 * any(each.rolls for each in self.channels) + [
            site.common_bias
        ] * self.has_offset
        self.bias_variances = np.array([each.model.drift_size for each in drifting] + lasting) ** 2
        times = [each.model.drift_time for each in drifting] + [_OFFSET_SEC] * len(lasting)
        self.bias_decays = np.exp(-model.period / np.array(times))

        self.spacing = math.ceil(site.window / _MOST_CLONES)
        self.clones = math.ceil(site.window / self.spacing) + 1 + (self.spacing > 1)
        # Only a vehicle moves smoothly enough to be looked at less often, and between few clones. But an
        # attitude is lost with any round of an IMU that is skipped.
        self.is_vehicle = bool(len(self.area) or model.odometry) and len(self.positions) > 0
        is_smooth = self.is_vehicle and not set(site.observed) & set(plant.disturbances)
        self.stride = rounds_in(WEIGHING_SEC, model.period_ns) if is_smooth and not model.tilts else 1
        coarse = min(math.ceil(site.window / self.stride) + 2, _COARSE_CLONES)
        self.coarse_clones = coarse if is_smooth else max(self.clones, 3)

        # How fast each observed variable may change: 1 m/s, rad/s and so on, or else by its own scale.
        scales = dict(zip(model.states, self.start_deviation / 10, strict=True))
        paces = [1.0 if self.is_vehicle else scales.get(name, 0.0) for name in site.observed]
        self.paces = model.period * np.array(paces)
        only_anchors = all(each.model.ideal.points for each in self.channels)
        diagonal = float(np.linalg.norm(np.ptp(self.area, axis=1)))
        self.farthest = max(diagonal, _COASTING) if only_anchors else math.inf

        # With no sensor of the position it starts at the origin, and along x unless a sensor says otherwise.
        self.dead_reckons = self.is_vehicle and site.dead_reckons
        self.first_states, self.first_deviation = np.zeros(size), self.start_deviation.copy()
        if self.dead_reckons:
            has_compass = any(each.model.ideal.is_angle for each in self.channels)
            known = [
                *self.positions,
                *([model.states.index(YAW)] if model.heading and not has_compass else []),
            ]
            self.first_states[known] = -model.origin[known]
            self.first_deviation[known] *= _KNOWN

        # The user is taken to know what is judged well within its tolerance.
        self.given_deviation = np.where(tolerance > 0, tolerance / 4, self.start_deviation / 10)
        if model.heading:
            self.given_deviation[model.states.index(model.heading)] = HEADING_LIMIT / 5

    @property
    def entries(self) -> int:
        """About how many numbers the filter and its hypotheses keep."""
        fixed, width = len(self.start_deviation) + len(self.bias_variances), len(self.site.observed)
        hypotheses = self.most_hypotheses * (fixed + self.coarse_clones * width) ** 2
        return hypotheses + (fixed + self.clones * width + len(self.channels)) ** 2


def tag_of(model: Model, site: FilterModel, sensor: SensorModel, channel: int) -> int:
    """A digest of which channel it is and what it reads. So two designs share what they describe alike.

    A reading travels calibrated, so its bias, its scale and its noise may differ between them.
    """
    axes = site.plant.axes
    back = {axis: -exact(model.origin[model.states.index(axis)]) for axis in axes}
    ideal = sensor.channels[channel].ideal.about(back, axes)
    numbers = {key: values for key, values in ideal.keys.items() if key != "reach" and any(values)}
    numbers |= {repr(term): (float(value),) for term, value in ideal.expression.terms.items()}
    rounded = {key: [round(each, 6) + 0.0 for each in values] for key, values in numbers.items()}
    described = sensor.name, channel, ideal.kind, sorted(each for each in rounded.items() if any(each[1]))
    return int.from_bytes(hashlib.sha256(repr(described).encode()).digest()[:4], "big") % TAGS


def _channels(model: Model, site: FilterModel) -> Iterator[ChannelPlan]:
    axes = site.plant.axes
    listed = [
        (place, sensor.first_channel + i, channel, channel.ideal.variables(axes))
        for place, sensor in enumerate(site.sensors)
        for i, channel in enumerate(sensor.channels)
    ]
    seeing = {place for place, _, _, variables in listed if variables & set(axes)}
    # Wheels that skid in a turn still know their speed, so their yaw rate is a unit of its own.
    imus = {place for place, _, _, variables in listed if variables & set(FORCE)}
    units = [(place, variables == {YAW_RATE} and place not in imus) for place, _, _, variables in listed]
    wheels = {place for place, _, _, variables in listed if variables == {SPEED}}
    ranks = [
        (place in wheels, math.hypot(channel.noise, channel.drift_size), number)
        for place, number, channel, _ in listed
    ]
    drifting = [number for _, number, channel, _ in listed if channel.drift_size]
    for index, (place, number, channel, variables) in enumerate(listed):
        sensor = site.sensors[place]
        is_rate = channel.ideal.kind == POLYNOMIAL and not (model.tilts and variables & set(ATTITUDE))
        carries = bool(model.odometry) and place not in seeing and is_rate
        alike = [i for i, (_, _, other, _) in enumerate(listed) if other.ideal == channel.ideal]
        own = [i for i, (owner, *_) in enumerate(listed) if owner == place]
        is_wheels = tuple(listed[i][3] for i in own) == _WHEEL_RATES
        yield ChannelPlan(
            model=channel,
            index=index,
            tag=tag_of(model, site, sensor, own.index(index)),
            sensor=place,
            unit=list(dict.fromkeys(units)).index(units[index]),
            bias=drifting.index(number) if channel.drift_size else -1,
            betters=tuple(i for i in alike if carries and ranks[i] < ranks[index]),
            partner=sum(own) - index if is_wheels else -1,
            gate=sensor.gate,
            drift_rounds=channel.drift_time / model.period,
            recent_rounds=max(RECENT_SEC, 1.5 / sensor.rate, 2 * model.period) / model.period,
            samples=max(sensor.rate * model.period, 1.0),
            votes=place in seeing or not seeing,
            locates=place in seeing or not model.odometry,
            carries=carries,
            is_inertial=place in imus,
            observed=site.observed,
            axes=tuple(site.observed.index(axis) for axis in axes if axis in site.observed),
        )
