"""A scenario, checked and ready to use: the plant, its sensors and who hears whom."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from pathlib import Path

from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.core.timing import nanoseconds, rounds_in
from sm_filters_ros.gains.fleet import Member
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.signal import Signal
from sm_filters_ros.sensors.ideal import POLYNOMIAL, Ideal
from sm_filters_ros.sensors.kind import Body
from sm_filters_ros.sensors.variables import TURNING, HasMotion
from sm_filters_ros.sources.source import NORTH, SourceRequest

Interval = tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Vehicle:
    """Which states are a position, and where it is expected to be."""

    axes: tuple[str, ...]
    area: Mapping[str, Interval]  # by default that of the anchors; empty if there are none
    order: int  # of the built-in motion: 2 is constant velocity, 3 constant acceleration; 0 if none
    intensity: Fraction  # rms of the acceleration, or for order 3 the jerk
    area_is_declared: bool = False


@dataclass(frozen=True)
class Plant(HasMotion):
    """dx = drift(x, v, u) dt + sum_k diffusion_k(x) dw_k, z = outputs(x): equation (1).

    The drift is affine in the disturbances v and, but for method kalman, in the known inputs u.
    """

    states: tuple[str, ...]
    disturbances: tuple[str, ...]
    inputs: tuple[str, ...]
    drift: tuple[Polynomial, ...]
    diffusion: tuple[tuple[Polynomial, ...], ...]
    outputs: Mapping[str, Polynomial]
    origin: Mapping[str, Fraction]  # of each state and input: the operating point, or the area's centre
    vehicle: Vehicle | None = None
    discrete: bool = False  # the plant is exactly x+ = x + period * drift
    ramped: tuple[str, ...] = ()  # the inputs that move in a line between samples
    heading: str = ""  # the state that is one. Drift and sensors may then also name the `hidden` variables.

    @property
    def hidden(self) -> tuple[str, ...]:
        return TURNING[self.motion].hidden if self.heading else ()

    @property
    def axes(self) -> tuple[str, ...]:
        return self.vehicle.axes if self.vehicle else ()

    @property
    def expressions(self) -> list[Polynomial]:
        return [*self.drift, *(row for column in self.diffusion for row in column), *self.outputs.values()]

    @property
    def body(self) -> Body:
        return Body(self.axes, tuple(self.drift[self.states.index(axis)] for axis in self.axes), self.motion)

    def derivatives(self, row: Polynomial) -> tuple[str, ...]:
        """The state that `row` is, then the state that is its rate, and so on. Added signals are ignored."""
        terms = row.substitute(dict.fromkeys(self.disturbances, 0))
        chain: list[str] = []
        while state := next((name for name in self.states if terms == Polynomial.variable(name)), None):
            if state in chain:
                break
            chain.append(state)
            rate = self.drift[self.states.index(state)]
            terms = rate - sum(rate.slope(name) * Polynomial.variable(name) for name in self.inputs)
        return tuple(chain)


@dataclass(frozen=True)
class Channel:
    """One number that a sensor reads: scale * ideal(x, v) + bias + noise * (a disturbance of its own).

    The ideal is the expression, unless the kind is geometric. Fixed gains take the expression of a range too,
    which is its square.
    """

    name: str
    expression: Polynomial
    noise: Fraction = Fraction(0)
    bias: Fraction = Fraction(0)
    drift_size: Fraction = Fraction(0)  # the deviation of a further error, which is Gauss-Markov
    drift_time: Fraction = Fraction(1)  # that error's time constant
    scale: Fraction = Fraction(1)
    kind: str = POLYNOMIAL
    keys: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # of a geometric kind
    section: str = field(default="measures", compare=False)  # the sensor's key that declares it

    @property
    def ideal(self) -> Ideal:
        return (
            Ideal(expression=self.expression) if self.kind == POLYNOMIAL else Ideal(self.kind, keys=self.keys)
        )

    @property
    def anchor(self) -> tuple[Fraction, ...]:
        """Empty unless this is a range."""
        return tuple(map(exact, self.keys["anchor"])) if self.kind == "range" else ()

    @property
    def reach(self) -> Fraction:
        """The longest range that it reads; 0 if there is no limit."""
        return exact(self.keys.get("reach", (0,))[0])

    @property
    def is_in_format_1(self) -> bool:
        return self.kind in (POLYNOMIAL, "range") and self.scale == 1


@dataclass(frozen=True)
class Sensor:
    """An entry of `sensors`. One that only relays has no channels."""

    name: str
    channels: tuple[Channel, ...]
    hears: Mapping[str, float]  # nodes with their weights a_ij, without its own
    rate: float  # Hz
    latency: float  # s from a sample's stamp to its arrival
    gate: float  # standard deviations; 0 is no gate
    request: SourceRequest  # where its readings come from
    node: str  # that reads it
    vehicle: str = ""  # that it is aboard


@dataclass(frozen=True)
class Region:
    """A ball or a box of states, measured from the plant's origin."""

    radius: Fraction | None = None
    box: Mapping[str, Interval] = field(default_factory=dict)  # every state, unless it is a ball


@dataclass(frozen=True)
class Remainder:
    """|f(x) - A x|^2 <= f0 + f1 |x|^2, where the mean of |x|^2 is at most `state_mean_square`."""

    f0: float = 0.0
    f1: float = 0.0
    state_mean_square: float = 0.0


@dataclass(frozen=True)
class DesignSettings:
    method: str
    objective: str  # "rms" or "hinf"
    gamma: float | None
    region: Region | None
    lyapunov_degree: int
    max_pole: float  # rad/s
    form: str  # "state" or "free"; for the ellipsoid observer, "ellipsoid" or "mean_square"
    form_is_stated: bool  # by the user, so that given gains must have it too
    solver: str  # "clarabel" or "scs"
    survive: frozenset[str]  # of "node" and "link"
    alpha: float | None
    sliding: Mapping[str, tuple[float, ...]]  # the rows of Ls that were given
    remainder: Remainder | None
    initial_spread: tuple[float, ...]  # for each state
    lipschitz: float | None
    filter_order: int
    implicit: bool
    tolerance: float | None = None
    alert_limit: float | None = None
    is_open: bool = False  # the user stated no objective, gamma or max_pole
    stable_in_silence: bool = False  # for sos and polynomial: a further constraint, which the design may add


@dataclass(frozen=True)
class Links:
    """What the design must expect of every link."""

    loss: float = 0.0
    delay: float = 0.0


@dataclass(frozen=True)
class SimulationSettings:
    duration: float
    initial_state: Mapping[str, float]
    signals: Mapping[str, Signal]  # for every disturbance and input
    faults: Faults
    remainder: tuple[Polynomial, ...] = ()  # a numerator for each state, then a denominator; or nothing


@dataclass(frozen=True)
class Scenario:
    path: Path
    name: str
    period: float
    frame: str
    child_frame: str
    plant: Plant
    inputs: tuple[SourceRequest, ...]  # where each of plant.inputs comes from
    sensors: tuple[Sensor, ...]  # those of one node stand together
    links: Links
    design: DesignSettings
    simulation: SimulationSettings
    odom_frame: str = ""
    fleet: tuple[Member, ...] = ()
    north: float = NORTH
    simulated: Scenario | None = None  # with `simulation.parameters`, where there are any
    overrides: str = ""  # how the command changed the file

    @property
    def expressions(self) -> list[Polynomial]:
        readings = (each.expression for sensor in self.sensors for each in sensor.channels if not each.anchor)
        return [*self.plant.expressions, *readings]

    @property
    def is_timed(self) -> bool:
        return any(TIME in row.variables for row in self.expressions)

    @property
    def is_linear(self) -> bool:
        """With constant coefficients, and noise that does not depend on the state."""
        is_steady = not any(row.variables for column in self.plant.diffusion for row in column)
        return is_steady and all(row.is_plain and row.degree() <= 1 for row in self.expressions)

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(sensor.node for sensor in self.sensors))

    @property
    def sensors_by_node(self) -> dict[str, list[Sensor]]:
        return {node: list(own) for node, own in groupby(self.sensors, lambda sensor: sensor.node)}

    @property
    def heard(self) -> list[list[int]]:
        """N_i for each node i, as indices, with i itself first. It hears what any of its sensors lists."""
        index = {name: i for i, name in enumerate(self.nodes)}
        return [
            [i, *dict.fromkeys(index[name] for sensor in own for name in sensor.hears)]
            for i, own in enumerate(self.sensors_by_node.values())
        ]

    @property
    def delay_rounds(self) -> int:
        return rounds_in(self.links.delay, nanoseconds(self.period))
