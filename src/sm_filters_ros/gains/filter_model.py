"""What a node that computes its own gains knows of the plant and the sensors, and how its file says so.

Variables are measured from the model's origin. Each disturbance has variance 1, and is held for a round.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sm_filters_ros.algebra.expression import parse
from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.gains.parameters import Parameters
from sm_filters_ros.sensors.catalogue import GEOMETRIC
from sm_filters_ros.sensors.ideal import POLYNOMIAL, Ideal
from sm_filters_ros.sensors.variables import TURNING, turning_motion

TOLERANCE, GNSS_TOLERANCE = 0.45, 1.6  # m rms, which stand for alert limits of 1 m and of 3 m
_GNSS_ALERT_LIMIT = 3.0


@dataclass(frozen=True)
class PlantModel:
    disturbances: tuple[str, ...]
    drift: tuple[Polynomial, ...]
    diffusion: tuple[tuple[Polynomial, ...], ...]  # a column for each Brownian motion
    discrete: bool  # the plant is exactly x+ = x + period * drift
    outputs: tuple[Polynomial, ...]
    axes: tuple[str, ...]  # the states that are the position, in the order of an anchor's coordinates
    area: Array  # (axes, 2); empty if it is not known


@dataclass(frozen=True)
class ChannelModel:
    """One number that a sensor reads, once its bias and scale are taken out."""

    ideal: Ideal
    noise: float  # the deviation of a round's mean reading
    drift_size: float = 0.0  # of a Gauss-Markov error
    drift_time: float = 1.0


@dataclass(frozen=True)
class SensorModel:
    name: str
    first_channel: int  # in a count of all the network's channels
    rate: float
    gate: float
    channels: tuple[ChannelModel, ...]
    vehicle: str = ""  # that it is aboard


@dataclass(frozen=True)
class FilterModel:
    plant: PlantModel
    sensors: tuple[SensorModel, ...]  # whose readings the node uses: its own, then the nearest
    whole_site: bool  # no other sensor's readings can reach it
    observed: tuple[str, ...]  # the states and disturbances that any sensor of the network reads
    window: int  # rounds, after which a reading is too old to use or to relay
    start_deviation: Array  # of each state, for a filter that knows nothing
    tolerance: Array  # the rms error that each state may have; 0 leaves a state out of the protection radius
    common_bias: float = 0.0  # the deviation of an error that all ranges share, if that is to be estimated
    given_alert_limit: float = 0.0  # where the tolerance does not imply it
    is_confined: bool = False  # the user declared the area, so an estimate well outside it is not trusted

    @property
    def dead_reckons(self) -> bool:
        """It is a vehicle, and no sensor reads its position."""
        axes, ideals = self.plant.axes, [each.ideal for sensor in self.sensors for each in sensor.channels]
        return bool(axes) and self.whole_site and not any(each.variables(axes) & set(axes) for each in ideals)

    @property
    def expressions(self) -> list[Polynomial]:
        plant = self.plant
        readings = (channel.ideal.expression for sensor in self.sensors for channel in sensor.channels)
        return [*plant.drift, *itertools.chain(*plant.diffusion), *plant.outputs, *readings]

    @property
    def alert_limit(self) -> float:
        """The estimate is trusted while its protection radius is within this."""
        return self.given_alert_limit or implied_alert_limit(float(self.tolerance.max()))


def implied_alert_limit(tolerance: float) -> float:
    return _GNSS_ALERT_LIMIT if tolerance == GNSS_TOLERANCE else tolerance / TOLERANCE


def filter_entries(model: FilterModel) -> dict[str, Any]:
    """The sensors are written as columns, which makes a large site's files quick to read."""
    plant, sensors = model.plant, model.sensors
    channels = [channel for sensor in sensors for channel in sensor.channels]
    optional = {
        "common_bias": model.common_bias,
        "alert_limit": model.given_alert_limit,
        "confined": model.is_confined,
    }
    return {
        "plant": {
            "disturbances": plant.disturbances,
            "drift": list(map(repr, plant.drift)),
            "diffusion": [repr(each) for column in plant.diffusion for each in column],
            "discrete": plant.discrete,
            "outputs": list(map(repr, plant.outputs)),
            "axes": plant.axes,
            "area": plant.area,
        },
        "filter": {
            key: getattr(model, key)
            for key in ("whole_site", "observed", "window", "start_deviation", "tolerance")
        }
        | {key: value for key, value in optional.items() if value},
        "known": {
            **{
                key: [getattr(each, key) for each in sensors]
                for key in ("name", "first_channel", "rate", "gate")
            },
            "channels": [len(each.channels) for each in sensors],
            **({"vehicle": aboard} if any(aboard := [each.vehicle for each in sensors]) else {}),
            "kind": [each.ideal.kind for each in channels],
            **{
                key: [getattr(each, key) for each in channels]
                for key in ("noise", "drift_size", "drift_time")
            },
            POLYNOMIAL: [repr(each.ideal.expression) for each in channels if each.ideal.kind == POLYNOMIAL],
            "range": {
                "anchor": [],
                "height": [],
                "reach": [],
            },  # the design's digest counts these, even if empty
            **{
                kind: _columns(ideals)
                for kind in GEOMETRIC
                if (ideals := [each.ideal for each in channels if each.ideal.kind == kind])
            },
        },
    }


def _columns(ideals: Sequence[Ideal]) -> dict[str, list[float]]:
    """Their keys. `mount` is left out if none has one."""
    columns = {key: [value for each in ideals for value in each.keys[key]] for key in ideals[0].keys}
    return {key: column for key, column in columns.items() if key != "mount" or any(column)}


def parse_filter(values: Parameters) -> FilterModel:
    states, disturbances, hidden = map(values.names, ("states", "plant.disturbances", "hidden"))
    size, axes = len(states), _among(values, "plant.axes", states)
    own = TURNING.get(turning_motion(states))
    if hidden and not (
        own
        and own == (len(axes), states[len(axes) :], hidden, len(disturbances))
        and axes == states[: own.axes]
    ):
        raise values.error("hidden", "should be empty, unless the plant is a vehicle with a heading")
    observed = _among(values, "filter.observed", states + hidden + disturbances)
    diffusion = parse_expressions(
        values, "plant.diffusion", states, size * (len(values.names("plant.diffusion")) // size)
    )
    plant = PlantModel(
        disturbances,
        parse_expressions(
            values, "plant.drift", states + hidden + disturbances + values.names("inputs"), size
        ),
        tuple(diffusion[start : start + size] for start in range(0, len(diffusion), size)),
        values.get("plant.discrete", bool),
        parse_expressions(values, "plant.outputs", states, len(values.names("outputs"))),
        axes,
        values.array("plant.area", len(axes) * ("plant.area" in values), 2),
    )
    window = values.get("filter.window", int)
    if not 1 <= window <= limits.WINDOW_ROUNDS:
        raise values.error("filter.window", f"should be from 1 to {limits.WINDOW_ROUNDS}")
    alert_limit = values.get("filter.alert_limit", float, 0.0)
    if alert_limit < 0:
        raise values.error("filter.alert_limit", "should not be negative")
    return FilterModel(
        plant,
        tuple(_sensors(values, observed, axes)),
        values.get("filter.whole_site", bool),
        observed,
        window,
        _sizes(values, "filter.start_deviation", size + len(hidden), positive=True),
        _sizes(values, "filter.tolerance", size + len(hidden)),
        values.get("filter.common_bias", float, 0.0),
        alert_limit,
        values.get("filter.confined", bool, False),
    )


def _sensors(values: Parameters, observed: Sequence[str], axes: Sequence[str]) -> Iterator[SensorModel]:
    names = values.names("known.name")
    counts = _sizes(values, "known.channels", len(names), positive=True).astype(int).tolist()
    if not names or sum(counts) != len(values.names("known.kind")):
        raise values.error("known.channels", "differs from known.kind")
    aboard = values.names("known.vehicle") or ("",) * len(names)
    if len(aboard) != len(names):
        raise values.error("known.vehicle", "should have an entry for each of known.name")
    firsts, gates = (_sizes(values, f"known.{key}", len(names)) for key in ("first_channel", "gate"))
    if firsts.max() > limits.VALUES:
        raise values.error("known.first_channel", "is too large")
    rates = _sizes(values, "known.rate", len(names), positive=True)
    channels = _channels(values, observed, axes)
    for i, name in enumerate(names):
        own = tuple(itertools.islice(channels, counts[i]))
        yield SensorModel(name, int(firsts[i]), float(rates[i]), float(gates[i]), own, aboard[i])


def _channels(values: Parameters, observed: Sequence[str], axes: Sequence[str]) -> Iterator[ChannelModel]:
    kinds = _among(values, "known.kind", [POLYNOMIAL, *GEOMETRIC])
    if set(kinds) - {POLYNOMIAL} and not (axes and set(axes) <= set(observed)):
        raise values.error("plant.axes", "should name observed states")
    expressions = iter(parse_expressions(values, f"known.{POLYNOMIAL}", observed, kinds.count(POLYNOMIAL)))
    keys = {kind: _keys(values, kind, kinds.count(kind), len(axes)) for kind in set(kinds) - {POLYNOMIAL}}
    noises, sizes = (_sizes(values, f"known.{key}", len(kinds)).tolist() for key in ("noise", "drift_size"))
    times = _sizes(values, "known.drift_time", len(kinds), positive=True).tolist()
    for kind, noise, size, time in zip(kinds, noises, sizes, times, strict=True):
        ideal = (
            Ideal(expression=next(expressions)) if kind == POLYNOMIAL else Ideal(kind, keys=next(keys[kind]))
        )
        yield ChannelModel(ideal, noise, size, time)


def _keys(values: Parameters, kind: str, count: int, axes: int) -> Iterator[dict[str, tuple[float, ...]]]:
    columns = {
        key: np.zeros((count, size))
        if key == "mount" and f"known.{kind}.{key}" not in values
        else values.array(f"known.{kind}.{key}", count, size)
        for key, size in GEOMETRIC[kind].sizes(axes, axes == 3 and "hidden" in values).items()
    }
    return ({key: tuple(column[i].tolist()) for key, column in columns.items()} for i in range(count))


def _among(values: Parameters, key: str, choices: Sequence[str]) -> tuple[str, ...]:
    for name in values.names(key):
        if name not in choices:
            raise values.error(key, f'holds "{name}", which is none of {listed(choices)}')
    return values.names(key)


def _sizes(values: Parameters, key: str, count: int, positive: bool = False) -> Array:
    sizes = values.array(key, count)
    if np.any(sizes <= 0 if positive else sizes < 0):
        raise values.error(key, "should be positive" if positive else "should not be negative")
    return sizes


def parse_expressions(
    values: Parameters, key: str, variables: Sequence[str], count: int
) -> tuple[Polynomial, ...]:
    if len(values.names(key)) != count:
        raise values.error(key, f"should hold {count} expressions")
    try:
        return tuple(parse(text, [*variables, TIME]) for text in values.names(key))
    except InputError as error:
        raise values.error(key, f"cannot be read: {str(error).rstrip('.')}") from None
