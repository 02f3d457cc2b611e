"""What the plant simulator needs of a scenario. It is stored as the plant node's parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import Any

from sm_filters_ros.algebra.expression import parse
from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.gains.fleet import Member, fleet_entries, parse_fleet
from sm_filters_ros.gains.parameters import Parameters, parameter_text
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.scenario import Channel, Plant, Scenario, SimulationSettings, Vehicle
from sm_filters_ros.scenario.signal import Signal
from sm_filters_ros.sensors.catalogue import GEOMETRIC
from sm_filters_ros.sensors.ideal import POLYNOMIAL
from sm_filters_ros.sensors.variables import TURNING, UNICYCLE, YAW, turning_motion

FIRST_FORMAT, GEOMETRIC_FORMAT, SITE_FORMAT = 1, 3, 4  # the oldest that can hold a plant is written
_STEPS = (0.7549, 0.5698, 0.4142)  # whose multiples fill a square or a cube evenly
_OPTIONAL = ("reach", "drift_size", "drift_time")  # of a channel


@dataclass(frozen=True)
class PlantParameters:
    network: str
    period: float
    plant: Plant
    channels: Mapping[str, tuple[Channel, ...]]  # of each sensor
    rates: Mapping[str, float]
    settings: SimulationSettings
    nodes: Mapping[str, str]  # that reads each sensor
    aboard: Mapping[str, str]  # the vehicle of each sensor that has one
    fleet: tuple[Member, ...] = ()
    vehicle: str = ""  # of a fleet, that these are of
    number: int = 0  # its place in the fleet

    @staticmethod
    def of(scenario: Scenario) -> PlantParameters:
        scenario = scenario.simulated or scenario
        plant = scenario.plant
        return PlantParameters(
            scenario.name,
            scenario.period,
            replace(plant, drift=_tethered(plant, scenario.period)),
            {sensor.name: sensor.channels for sensor in scenario.sensors},
            {sensor.name: sensor.rate for sensor in scenario.sensors},
            scenario.simulation,
            {sensor.name: sensor.node for sensor in scenario.sensors},
            {sensor.name: sensor.vehicle for sensor in scenario.sensors if sensor.vehicle},
            scenario.fleet,
        )

    @property
    def for_each_vehicle(self) -> list[PlantParameters]:
        """With no fleet, that is itself alone."""
        return [self._of_vehicle(number, each) for number, each in enumerate(self.fleet)] or [self]

    def _of_vehicle(self, number: int, member: Member) -> PlantParameters:
        channels = {
            name: tuple(
                replace(each, bias=each.bias + exact(member.bias))
                if member.bias and each.anchor and name not in self.aboard
                else each
                for each in own
            )
            for name, own in self.channels.items()
            if self.aboard.get(name, member.name) == member.name
        }
        settings = replace(
            self.settings, initial_state=_spread(self.plant, self.settings.initial_state, number)
        )
        return replace(
            self, channels=channels, settings=settings, fleet=(), vehicle=member.name, number=number
        )

    @property
    def columns(self) -> tuple[str, ...]:
        """What the truth reports: the same as an estimate."""
        return tuple(dict.fromkeys([*self.plant.states, *self.plant.outputs]))

    @property
    def expressions(self) -> list[Polynomial]:
        readings = (each.expression for own in self.channels.values() for each in own)
        return [*self.plant.expressions, *readings, *self.settings.remainder]

    @property
    def _fits_first_format(self) -> bool:
        channels = (each for own in self.channels.values() for each in own)
        return not (self.plant.heading or self.fleet) and all(each.is_in_format_1 for each in channels)

    def text(self) -> str:
        plant, settings, is_first = self.plant, self.settings, self._fits_first_format
        is_plain = (
            not self.fleet
            and all(row.is_plain for row in self.expressions)
            and plant.motion in ("", UNICYCLE)
            and all(own and self.nodes[name] == name for name, own in self.channels.items())
        )
        entries = {
            "format": (FIRST_FORMAT if is_first else GEOMETRIC_FORMAT) if is_plain else SITE_FORMAT,
            "network": self.network,
            "period": self.period,
            "nodes": list(dict.fromkeys(self.nodes.values())),
            "sensors": [] if is_plain else list(self.channels),
            "fleet": fleet_entries(self.fleet),
            "states": plant.states,
            "disturbances": plant.disturbances,
            "inputs": plant.inputs,
            "ramped": plant.ramped,
            "outputs": list(plant.outputs),
            "origin": [float(plant.origin[name]) for name in plant.states + plant.inputs],
            "drift": [repr(each) for each in plant.drift],
            "discrete": plant.discrete,
            "diffusion": [repr(each) for column in plant.diffusion for each in column],
            "output_values": [repr(each) for each in plant.outputs.values()],
            "sensor": {name: self._sensor_entries(name, is_first) for name in self.channels},
            "simulation": {
                "duration": settings.duration,
                "initial_state": [settings.initial_state[name] for name in plant.states],
                "signal": {name: asdict(signal) for name, signal in settings.signals.items()},
                "faults": settings.faults.to_json(),
                "remainder": [repr(each) for each in settings.remainder],
            },
        }
        if plant.vehicle and not is_first:
            area = [float(end) for ends in plant.vehicle.area.values() for end in ends]
            entries["vehicle"] = {"axes": plant.axes, "area": area, "turns": bool(plant.heading)}
        return parameter_text({"plant": entries}, "The simulated plant, written by `smf design`.")

    def _sensor_entries(self, name: str, is_first: bool) -> dict[str, Any]:
        channels = self.channels[name]
        entries: dict[str, Any] = {
            "channels": [each.name for each in channels],
            "values": [repr(each.expression) for each in channels],
            "noise": [float(each.noise) for each in channels],
            "bias": [float(each.bias) for each in channels],
            "anchor": {each.name: [float(at) for at in each.anchor] for each in channels if is_first},
            "rate": self.rates[name],
        }
        entries |= {"node": self.nodes[name]} if self.nodes[name] != name else {}
        entries |= {"vehicle": self.aboard[name]} if name in self.aboard else {}
        if any(each.reach or each.drift_size for each in channels):
            entries |= {key: [float(getattr(each, key)) for each in channels] for key in _OPTIONAL}
        if not is_first:
            entries["kind"] = [each.kind for each in channels]
            entries["scale"] = [float(each.scale) for each in channels]
            entries["keys"] = {each.name: each.keys for each in channels}
        return entries

    @staticmethod
    def parse(values: Parameters) -> PlantParameters:
        values.require_format(SITE_FORMAT)
        states, disturbances, inputs = (values.names(key) for key in ("states", "disturbances", "inputs"))

        turns, sensors = (
            values.get("vehicle.turns", bool, False),
            values.names("sensors") or values.names("nodes"),
        )
        if turns and not (motion := turning_motion(states)):
            raise values.error("states", "are not those of a vehicle that turns")
        variables = states + disturbances + inputs + (TURNING[motion].hidden if turns else ())

        def polynomials(key: str) -> tuple[Polynomial, ...]:
            return tuple(parse(text, [*variables, TIME]) for text in values.names(key))

        channels = {
            name: tuple(_channels(values, f"sensor.{name}", polynomials(f"sensor.{name}.values"), states))
            for name in sensors
        }
        squares = [each.expression for own in channels.values() for each in own if each.anchor]
        axes = values.names("vehicle.axes") or (_axes_of(squares[0], states) if squares else ())
        area = [(exact(low), exact(high)) for low, high in values.array("vehicle.area", -1, 2)]
        diffusion, size = polynomials("diffusion"), len(states)
        plant = Plant(
            states,
            disturbances,
            inputs,
            polynomials("drift"),
            tuple(diffusion[start : start + size] for start in range(0, len(diffusion), size)),
            dict(zip(values.names("outputs"), polynomials("output_values"), strict=True)),
            dict(zip(states + inputs, map(exact, values.array("origin", size + len(inputs))), strict=True)),
            Vehicle(axes, dict(zip(axes, area, strict=False)), 0, exact(0)) if axes else None,
            discrete=values.get("discrete", bool, False),
            ramped=values.names("ramped"),
            heading=YAW * turns,
        )
        settings = SimulationSettings(
            values.positive("simulation.duration"),
            dict(zip(states, values.array("simulation.initial_state", size).tolist(), strict=True)),
            {name: Signal(**values.under(f"simulation.signal.{name}")) for name in disturbances + inputs},
            Faults.from_json(values.get("simulation.faults", str)),
            polynomials("simulation.remainder"),
        )
        return PlantParameters(
            values.get("network", str),
            values.positive("period"),
            plant,
            channels,
            {name: values.positive(f"sensor.{name}.rate") for name in sensors},
            settings,
            {name: values.get(f"sensor.{name}.node", str, name) for name in sensors},
            {name: own for name in sensors if (own := values.get(f"sensor.{name}.vehicle", str, ""))},
            parse_fleet(values),
        )


def _channels(
    values: Parameters, key: str, expressions: Sequence[Polynomial], states: Sequence[str]
) -> Iterator[Channel]:
    names = values.names(f"{key}.channels")
    usual = {"noise": 0, "bias": 0, "drift_size": 0, "drift_time": 1, "scale": 1, "reach": 0}
    columns = {
        each: values.array(f"{key}.{each}", len(names))
        if f"{key}.{each}" in values
        else [number] * len(names)
        for each, number in usual.items()
    }
    kinds = values.names(f"{key}.kind") or (POLYNOMIAL,) * len(names)
    if not (len(expressions) == len(kinds) == len(names) and set(kinds) <= {POLYNOMIAL, *GEOMETRIC}):
        raise values.error(f"{key}.channels", "should each have a value and a known kind")
    for i, (name, expression, kind) in enumerate(zip(names, expressions, kinds, strict=True)):
        numbers = {each: exact(column[i]) for each, column in columns.items()}
        reach = numbers.pop("reach")
        axes = len(values.names("vehicle.axes"))
        own = (
            GEOMETRIC[kind].sizes(axes, axes == 3 and values.get("vehicle.turns", bool, False))
            if kind in GEOMETRIC
            else {}
        )
        keys = {
            each: tuple(values.array(f"{key}.keys.{name}.{each}", size).tolist())
            for each, size in own.items()
        }
        if f"{key}.anchor.{name}" in values:
            kind, keys = "range", _keys_of_range(expression, states, reach)
        yield Channel(name, expression, **numbers, kind=kind, keys=keys, section="")


def _axes_of(square: Polynomial, states: Sequence[str]) -> tuple[str, ...]:
    return tuple(state for state in states if state in square.variables)


def _keys_of_range(
    square: Polynomial, states: Sequence[str], reach: Fraction
) -> dict[str, tuple[float, ...]]:
    """The first format keeps a range as its square, and does not say in which order the axes are."""
    anchor = {axis: -square.slope(axis) / 2 for axis in _axes_of(square, states)}
    height = math.sqrt(abs(square.substitute(anchor).constant))
    return {
        "anchor": tuple(map(float, anchor.values())),
        "height": (height,),
        "reach": (float(reach),),
        "mount": (0.0, 0.0),
    }


def _spread(plant: Plant, start: Mapping[str, float], number: int) -> dict[str, float]:
    """Where one of a fleet starts: the first as the scenario says, and the others evenly over the area."""
    result = dict(start)
    for (axis, (low, high)), step in zip(
        plant.vehicle.area.items() if plant.vehicle else (), _STEPS, strict=False
    ):
        if number:
            result[axis] = float(low) + float(high - low) * (0.1 + 0.8 * ((0.5 + number * step) % 1))
    return result


def _tethered(plant: Plant, period: float) -> tuple[Polynomial, ...]:
    """The drift, with a slow pull that keeps a built-in vehicle about its area.

    Under white acceleration alone it would wander off for ever. Butterworth feedback at w rad/s
    gives a position variance of q / (factor w^(2 order - 1)), for noise of density q. We match
    that to a position spread evenly over the area, which is what the design assumes.
    """
    vehicle, drift = plant.vehicle, list(plant.drift)
    if vehicle is None or not vehicle.order:
        return plant.drift
    order, count = vehicle.order, len(vehicle.axes)
    factor, butterworth = {2: (math.sqrt(8), (1, math.sqrt(2))), 3: (3, (1, 2, 2))}[order]
    density = float(vehicle.intensity) ** 2 * period
    for axis, (low, high) in vehicle.area.items():
        if low == high:  # the box around anchors that lie in a line
            continue
        variance = float(high - low) ** 2 / 12
        w = min((density / (factor * variance)) ** (1 / (2 * order - 1)), 0.2 / period)
        chain = plant.states[vehicle.axes.index(axis) :: count]
        for level, (state, weight) in enumerate(zip(chain, butterworth, strict=True)):
            gain = float(f"{weight * w ** (order - level):.4g}")
            drift[plant.states.index(chain[-1])] -= gain * (Polynomial.variable(state) - plant.origin[state])
    return tuple(drift)
