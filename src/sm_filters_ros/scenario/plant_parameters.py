"""What the plant simulator needs of a scenario. It is stored as the plant node's parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from sm_filters_ros.algebra.expression import parse
from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.gains.parameters import Parameters, parameter_text
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.scenario import Channel, Plant, Scenario, SimulationSettings
from sm_filters_ros.scenario.signal import Signal

FORMAT = 1
_OPTIONAL = ("reach", "drift_size", "drift_time")  # of a channel, in the order of its fields


@dataclass(frozen=True)
class PlantParameters:
    network: str
    period: float
    plant: Plant
    channels: Mapping[str, tuple[Channel, ...]]  # of each node
    rates: Mapping[str, float]
    settings: SimulationSettings

    @staticmethod
    def of(scenario: Scenario) -> PlantParameters:
        plant = scenario.plant
        return PlantParameters(
            scenario.name,
            scenario.period,
            replace(plant, drift=_tethered(plant, scenario.period), vehicle=None),
            {sensor.name: sensor.channels for sensor in scenario.sensors},
            {sensor.name: sensor.rate for sensor in scenario.sensors},
            scenario.simulation,
        )

    @property
    def columns(self) -> tuple[str, ...]:
        """What the truth reports: the same as an estimate."""
        return tuple(dict.fromkeys([*self.plant.states, *self.plant.outputs]))

    def text(self) -> str:
        plant, settings = self.plant, self.settings
        entries = {
            "format": FORMAT,
            "network": self.network,
            "period": self.period,
            "nodes": list(self.channels),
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
            "sensor": {name: self._sensor_entries(name) for name in self.channels},
            "simulation": {
                "duration": settings.duration,
                "initial_state": [settings.initial_state[name] for name in plant.states],
                "signal": {name: asdict(signal) for name, signal in settings.signals.items()},
                "faults": settings.faults.to_json(),
                "remainder": [repr(each) for each in settings.remainder],
            },
        }
        return parameter_text({"plant": entries}, "The simulated plant, written by `smf design`.")

    def _sensor_entries(self, name: str) -> dict[str, Any]:
        channels = self.channels[name]
        return {
            "channels": [each.name for each in channels],
            "values": [repr(each.expression) for each in channels],
            "noise": [float(each.noise) for each in channels],
            "bias": [float(each.bias) for each in channels],
            "anchor": {each.name: [float(at) for at in each.anchor] for each in channels},
            "rate": self.rates[name],
            **{
                key: [float(getattr(each, key)) for each in channels]
                for key in _OPTIONAL
                if any(each.reach or each.drift_size for each in channels)
            },
        }

    @staticmethod
    def parse(values: Parameters) -> PlantParameters:
        values.require_format(FORMAT)
        states, disturbances, inputs = (values.names(key) for key in ("states", "disturbances", "inputs"))

        def polynomials(key: str) -> tuple[Polynomial, ...]:
            return tuple(parse(text, states + disturbances + inputs) for text in values.names(key))

        def channels(key: str) -> tuple[Channel, ...]:
            names = values.names(f"{key}.channels")
            noise, bias, *optional = (
                map(exact, values.array(f"{key}.{each}", len(names)))
                for each in ("noise", "bias", *_OPTIONAL * (f"{key}.reach" in values))
            )
            anchors = [tuple(map(exact, values.array(f"{key}.anchor.{name}", -1))) for name in names]
            return tuple(map(Channel, names, polynomials(f"{key}.values"), noise, bias, anchors, *optional))

        diffusion, size = polynomials("diffusion"), len(states)
        plant = Plant(
            states,
            disturbances,
            inputs,
            polynomials("drift"),
            tuple(diffusion[start : start + size] for start in range(0, len(diffusion), size)),
            dict(zip(values.names("outputs"), polynomials("output_values"), strict=True)),
            dict(zip(states + inputs, map(exact, values.array("origin", size + len(inputs))), strict=True)),
            discrete=values.get("discrete", bool, False),
            ramped=values.names("ramped"),
        )
        settings = SimulationSettings(
            values.positive("simulation.duration"),
            dict(zip(states, values.array("simulation.initial_state", size).tolist(), strict=True)),
            {name: Signal(**values.under(f"simulation.signal.{name}")) for name in disturbances + inputs},
            Faults.from_json(values.get("simulation.faults", str)),
            polynomials("simulation.remainder"),
        )
        nodes = values.names("nodes")
        return PlantParameters(
            values.get("network", str),
            values.positive("period"),
            plant,
            {name: channels(f"sensor.{name}") for name in nodes},
            {name: values.positive(f"sensor.{name}.rate") for name in nodes},
            settings,
        )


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
