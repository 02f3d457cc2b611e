"""Each sensor's bias and noise, measured against the truth."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import DEVIATIONS_PER_MAD, Array
from sm_filters_ros.recordings.log import Samples
from sm_filters_ros.recordings.truth.interpolation import Truth, open_truth
from sm_filters_ros.scenario.scenario import Channel, Plant, Scenario
from sm_filters_ros.sensors.bank import SensorBank
from sm_filters_ros.sensors.ideal import POLYNOMIAL
from sm_filters_ros.sensors.variables import FORWARD, SPEED, VELOCITY, YAW

_KEPT = 20_000  # residuals of a channel: their median is then within about 1 % of the noise
_FEWEST = 20
_HALF_STEP_SEC = 0.05  # of a central difference; a shorter one would measure the truth's own noise

Signal = Callable[[Array], Array]  # of the time


def measure_against_truth(
    scenario: Scenario, chunks: Iterable[Mapping[str, Samples]], truth_csv: Path
) -> dict[str, Any]:
    """{sensor: {channel: {"bias", "noise", "readings"}}}, for the channels that the truth determines.

    The bias is the median of reading - truth, and the noise is its scaled median absolute deviation.
    """
    plant = scenario.plant
    with open_truth(
        Path(truth_csv), list(dict.fromkeys([*plant.states, *plant.outputs])), plant.heading
    ) as truth:
        known = _known(plant, truth)
        plans = [
            (sensor.name, column, channel, ideal, _Reservoir())
            for sensor in scenario.sensors
            for column, channel in enumerate(sensor.channels)
            if (ideal := _ideal_reading(plant, channel, known))
        ]
        for chunk in chunks:
            for name, column, channel, ideal, residuals in plans:
                readings, expected = chunk[name].values[:, column], ideal(chunk[name].stamps / 1e9)
                if channel.anchor:
                    readings = np.where(readings > 0, readings, np.nan)
                errors = readings - float(channel.scale) * expected
                residuals.add(wrapped(errors) if channel.ideal.is_angle else errors)

    result: dict[str, Any] = {}
    for name, _, channel, _, residuals in plans:
        if residuals.seen >= _FEWEST:
            errors = residuals.kept
            if channel.ideal.is_angle:  # they may lie on both sides of pi
                centre = np.angle(np.exp(1j * errors).sum())
                errors = centre + wrapped(errors - centre)
            bias = float(np.median(errors))
            noise = DEVIATIONS_PER_MAD * float(np.median(np.abs(errors - bias)))
            figures = {"bias": bias, "noise": noise, "readings": residuals.seen}
            result.setdefault(name, {})[channel.name] = figures
    return result


class _Reservoir:
    """A uniform sample of a stream: the values that drew the smallest lots."""

    def __init__(self) -> None:
        self.seen, self.kept, self._lots = 0, np.empty(0), np.empty(0)
        self._random = np.random.default_rng(0)

    def add(self, values: Array) -> None:
        values = values[np.isfinite(values)]
        self.seen += len(values)
        self.kept = np.append(self.kept, values)
        self._lots = np.append(self._lots, self._random.random(len(values)))
        if len(self.kept) > _KEPT:
            chosen = self._lots.argpartition(_KEPT)[:_KEPT]
            self.kept, self._lots = self.kept[chosen], self._lots[chosen]


def _known(plant: Plant, truth: Truth) -> dict[str, Signal]:
    """The truth's columns, and the states that are the rate of one."""

    def value(name: str) -> Signal:
        return lambda t: truth.at(t, name)

    def rate(name: str) -> Signal:
        step = _HALF_STEP_SEC
        return lambda t: (truth.at(t + step, name) - truth.at(t - step, name)) / (2 * step)

    known = {name: value(name) for name in truth.names}
    for state, drift in zip(plant.states, plant.drift, strict=True):
        for other in drift.variables & {*plant.states, *plant.hidden}:
            if state in truth.names and drift == Polynomial.variable(other):
                known.setdefault(other, rate(state))
    if plant.heading and YAW in known:
        known |= {FORWARD[0]: lambda t: np.cos(known[YAW](t)), FORWARD[1]: lambda t: np.sin(known[YAW](t))}
        if set(VELOCITY) <= set(known):
            known.setdefault(
                SPEED,
                lambda t: (
                    sum(known[v](t) * known[u](t) for v, u in zip(VELOCITY, FORWARD, strict=True)) + 0 * t
                ),
            )
    return known


def _ideal_reading(plant: Plant, channel: Channel, known: Mapping[str, Signal]) -> Signal | None:
    """What the channel's expression is with no disturbance, if the known signals determine that."""
    calm = channel.expression.substitute(dict.fromkeys(plant.disturbances, 0))
    ideal = replace(channel.ideal, expression=calm) if channel.kind == POLYNOMIAL else channel.ideal
    names = [
        name
        for name in plant.states + plant.hidden
        if name in ideal.variables(plant.axes) or name in plant.axes
    ]
    if ideal.variables(plant.axes) and ideal.variables(plant.axes) <= set(known):
        origin = np.array([float(plant.origin.get(name, 0)) for name in names])
        bank = SensorBank([[ideal.about(plant.origin, plant.axes)]], names, plant.axes)
        signals = [known.get(name, np.zeros_like) for name in names]
        return lambda t: bank.values_at(np.column_stack([signal(t) for signal in signals]) - origin)[:, 0]
    if channel.kind != POLYNOMIAL or plant.heading or not calm.is_plain:
        return None

    # Otherwise it may still be a weighted sum of known outputs and states.
    parts = [plant.outputs.get(name, Polynomial.variable(name)) for name in known]
    wanted, *rows = PolynomialMap.of([calm, Polynomial.of(1), *parts], plant.states).coefficients
    constant, *weights = solution = np.linalg.lstsq(np.transpose(rows), wanted, rcond=None)[0]
    if not known or np.abs(solution @ rows - wanted).max() > 1e-9 * np.abs(wanted).max():
        return None
    used = [(weight, known[name]) for weight, name in zip(weights, known, strict=True) if abs(weight) > 1e-12]
    return lambda t: sum((weight * signal(t) for weight, signal in used), np.full(len(t), constant))
