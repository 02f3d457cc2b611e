"""The keys of a scenario file. Each is declared once, for checking, for editors and for the docs."""

# ruff: noqa: RUF012  # pydantic copies each default

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sm_filters_ros.core import limits
from sm_filters_ros.core.timing import FOREVER
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.scenario.parsing.keys import AnyCase, Keys
from sm_filters_ros.scenario.parsing.sensor_keys import SensorKeys
from sm_filters_ros.scenario.parsing.source_keys import Conditions, SourceKeys
from sm_filters_ros.scenario.parsing.value_types import (
    Expression,
    Loss,
    Names,
    Number,
    Numbers,
    Pair,
    Positive,
    Positives,
    Seconds,
    as_list,
    keyed,
)

if TYPE_CHECKING:
    Method = str
else:
    Method = Literal[tuple(METHODS)]


class InputKeys(Keys):
    source: SourceKeys | None = None
    """The topic or column that carries this input."""
    hold: Annotated[Literal["constant", "linear"], AnyCase] = "constant"
    """What the input does between two samples: it keeps its value, or moves in a line."""


class PlantKeys(Keys):
    motion: Annotated[
        Literal["constant_velocity", "constant_acceleration", "unicycle", "omnidirectional", "inertial"]
        | None,
        AnyCase,
    ] = None
    """A built-in vehicle model, in place of states and drift."""
    axes: Annotated[Names, Field(max_length=3)] = []
    """The names of the position's coordinates."""
    acceleration: Positive | None = None
    """The rms of the unknown acceleration, held over each period.

    For inertial, of the whole: by default 2.
    """
    jerk: Positive | None = None
    """The same, for constant_acceleration."""
    yaw_acceleration: Positive | None = None
    """With a heading: the rms of the unknown yaw acceleration in rad/s^2, held over each period."""
    slip: Annotated[Number, Field(ge=0)] | None = None
    """With a heading: the motion that the wheels do not see, in m/sqrt(s). By default 0.01."""
    area: dict[str, Pair] = {}
    """Least and greatest position on each axis. By default, the box around the anchors."""
    states: Annotated[Names, Field(max_length=limits.STATES)] = []
    """The names of the states."""
    disturbances: Names = []
    """The names of the unknown signals v."""
    inputs: Annotated[dict[str, InputKeys | None], keyed(None)] = {}
    """The names of the known signals u. For a built-in motion, one acceleration for each axis."""
    parameters: dict[str, Expression] = {}
    """Named numbers, for use in any expression."""
    drift: dict[str, Expression] = {}
    """The time derivative of each state: an expression that is affine in the disturbances."""
    next: dict[str, Expression] = {}
    """For ellipsoid, in place of drift: the value of each state one period later."""
    diffusion: Annotated[list[dict[str, Expression]], BeforeValidator(as_list)] = []
    """The coefficient of dw for each state, or a list of such for several Brownian motions."""
    outputs: dict[str, Expression] = {}
    """The expressions to estimate. By default the position, or else all states."""
    operating_point: dict[str, Number] = {}
    """The states and inputs about which the design is made. By default 0."""


class LinkKeys(Keys):
    loss: Loss = 0.0
    """The chance that a share is lost."""
    delay: Seconds = 0.0
    """Seconds that a share takes to arrive."""


class RegionKeys(Keys):
    radius: Positive | None = None
    """A ball about the operating point."""
    box: dict[str, Pair] = {}
    """Least and greatest value of every state."""


class RemainderKeys(Keys):
    f0: Annotated[Number, Field(ge=0)] = 0.0
    """What the linear model leaves out in one period has a squared size of at most f0 + f1 |x|^2."""
    f1: Annotated[Number, Field(ge=0)] = 0.0
    """See f0. States are measured from the operating point."""
    state_mean_square: Annotated[Number, Field(ge=0)] = 0.0
    """A bound on the mean of |x|^2 in the long run. Needed with f1."""


class DesignKeys(Keys):
    method: Annotated[Method | None, AnyCase] = None
    """By default kalman if no other will do; else tracking for a vehicle, ellipsoid with `next`, or sos."""
    objective: Annotated[Literal["rms", "hinf"] | None, AnyCase] = None
    """Least mean-square error, or least gamma. By default rms, but hinf for sos with gamma or max_pole."""
    gamma: Positive | None = None
    """The greatest gain from disturbances to errors that is acceptable."""
    region: RegionKeys | None = None
    """For sos and polynomial: where the proof holds. For kalman: where the state stays. By default all."""
    lyapunov_degree: Annotated[int, Field(ge=0, le=limits.DEGREE, multiple_of=2)] = 2
    """For sos: the degree of Q(x)."""
    max_pole: Positive | None = None
    """For sos and polynomial: the fastest pole of the filter, in rad/s. By default 1 / period."""
    form: Annotated[Literal["state", "free", "ellipsoid", "mean_square"] | None, AnyCase] = None
    """For sos: state (the default), or the paper's free form. For ellipsoid: ellipsoid, or mean_square."""
    solver: Annotated[Literal["clarabel", "scs"], AnyCase] = "clarabel"
    """The SDP solver."""
    survive: Annotated[list[Literal["node", "link"]], BeforeValidator(as_list)] = ["node", "link"]
    """For tracking: stay stable with any one of these down."""
    alpha: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """For ellipsoid: how the error's energy contracts in a round. By default the best is searched for."""
    sliding: dict[str, Numbers] = {}
    """For ellipsoid: each state's row of the sliding gain Ls, a number for each reading. By default 0."""
    remainder: RemainderKeys | None = None
    """For ellipsoid: a bound on what the linear model leaves out. By default nothing is left out."""
    initial_spread: Positives = [1.0]
    """For mean_square and mean_module: the diagonal of P(0) or Q(0), one number or one for each state."""
    lipschitz: Positive | None = None
    """For differentiator: a bound on the rate of the highest derivative that is a state."""
    filter_order: Annotated[int, Field(ge=0, le=7, strict=True)] = 1
    """For differentiator: more rejects larger noise, and lags more."""
    implicit: bool = True
    """For differentiator: the implicit step, which does not chatter. False is the paper's."""
    tolerance: Positive | None = None
    """For kalman: the largest rms error of a trusted position. By default 0.45 m, or 1.6 m with GNSS."""
    alert_limit: Positive | None = None
    """For kalman: the largest protection radius that is trusted. By default 1 m, or 3 m with GNSS."""


class SineKeys(Keys):
    amplitude: Number
    """The peak value."""
    frequency: Number
    """In rad/s."""
    phase: Number = 0.0
    """In rad."""


class SignalKeys(Keys):
    uniform: Pair | None = None
    """Uniform noise between two values."""
    normal: Annotated[Number, Field(ge=0)] = 0.0
    """Gaussian noise with this standard deviation."""
    constant: Number = 0.0
    """A constant."""
    sine: SineKeys | None = None
    """A sine wave."""
    decay: Positive | None = None
    """The sum of the above is multiplied by exp(-t / decay)."""


class WindowKeys(Keys):
    start: Seconds = 0.0
    """Seconds from the start of the run."""
    end: Seconds = FOREVER
    """Seconds from the start of the run. By default never."""


class OutageKeys(WindowKeys):
    between: Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    """Two nodes, which lose each other."""
    isolate: Names = []
    """Nodes that are cut off from all the others."""
    sensor: str | None = None
    """A sensor that is silent."""
    vehicle: str | None = None
    """A vehicle that is switched off."""


class OutlierKeys(WindowKeys):
    sensor: str = ""
    """The node whose readings are spoiled. By default all."""
    probability: Annotated[Number, Field(ge=0, le=1)] = 1.0
    """The share of readings that is spoiled."""
    size: Annotated[Number, Field(ge=0)] = 0.0
    """A spoiled reading is off by up to this, either way."""
    offset: Number = 0.0
    """A spoiled reading is too high by this."""


class RatioKeys(Keys):
    numerator: Expression
    """A polynomial of the states."""
    denominator: Expression = "1"
    """A polynomial of the states."""


class SimulationKeys(Keys):
    duration: Annotated[Seconds, Field(gt=0)] = 20.0
    """Seconds to run for, unless --duration is given."""
    initial_state: dict[str, Number] = {}
    """By default the operating point, or the centre of the area."""
    parameters: dict[str, Expression] = {}
    """Those of `plant.parameters` in which the simulated plant differs from the model."""
    disturbances: dict[str, SignalKeys] = {}
    """By default Gaussian, with standard deviation 1."""
    inputs: dict[str, SignalKeys] = {}
    """By default constant, at the operating point."""
    remainder: dict[str, RatioKeys] = {}
    """For a plant with `next`: a term that is added to each state, and that the observer does not know."""
    loss: Annotated[Number, Field(ge=0, le=1)] | None = None
    """The chance that a share is lost. By default links.loss."""
    delay: Seconds | None = None
    """Seconds that a share takes to arrive. By default links.delay."""
    outages: Annotated[list[OutageKeys], BeforeValidator(as_list)] = []
    """Links or sensors that are down for a while."""
    dead: dict[
        str, Annotated[list[Seconds], Field(min_length=1, max_length=2), BeforeValidator(as_list)]
    ] = {}
    """For each node that dies, the time of its death, or [death, restart]."""
    outliers: Annotated[list[OutlierKeys], BeforeValidator(as_list)] = []
    """Wild or offset readings."""


class DatumKeys(Keys):
    latitude: Annotated[Number, Field(ge=-90, le=90)]
    """In degrees."""
    longitude: Annotated[Number, Field(ge=-180, le=180)]
    """In degrees."""
    altitude: Number = 0.0
    """In metres above the WGS 84 ellipsoid."""


def _as_number(value: Any) -> Any:
    """A format number in quotes is still that number."""
    is_number = isinstance(value, str) and re.fullmatch(r" *[0-9]{1,9}(\.0)? *", value)
    return int(float(value)) if is_number else value


class VehicleKeys(Keys):
    where: Conditions = {}
    """What tells its readings apart, such as {tag: 1}.

    It is added to the `where` of each of the site's sensors.
    """
    bias: Number = 0.0
    """How much its tag adds to each range of the site's."""


class ScenarioKeys(Keys):
    """A plant, its sensors, and who hears whom."""

    format: Annotated[Literal[1], BeforeValidator(_as_number)] = 1
    """The version of this file format."""
    name: str
    """The network's name, and the namespace of its topics."""
    period: Annotated[Number, Field(ge=1e-6, le=3600)]
    """Seconds between rounds."""
    frame: str = "map"
    """The frame_id of the estimates."""
    child_frame: str = "base_link"
    """The vehicle's frame, in odometry and tf."""
    odom_frame: str = ""
    """The frame of the robot's own odometry. tf then gets frame to odom_frame, as from AMCL."""
    north: Annotated[Number, Field(ge=-360, le=360)] = 90.0
    """Where north is: degrees anticlockwise from the x axis. For autopilots, compasses and GNSS."""
    datum: DatumKeys | None = None
    """The origin of the local east-north-up frame, for GNSS sources."""
    plant: PlantKeys
    """What is estimated."""
    sensors: Annotated[dict[str, SensorKeys], Field(min_length=1, max_length=limits.SENSORS)]
    """By default one node for each entry. One that only `hears` is a node with no sensor."""
    vehicles: Annotated[dict[str, VehicleKeys | None], keyed(None), Field(max_length=limits.VEHICLES)] = {}
    """For kalman: several vehicles on the site, by name."""
    links: LinkKeys = LinkKeys()
    """What the design must expect of every link."""
    design: DesignKeys = DesignKeys()
    """How the gains are found."""
    simulation: SimulationKeys = SimulationKeys()
    """What `smf simulate` and `smf run` put the network through."""
