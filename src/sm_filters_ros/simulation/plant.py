"""Integrate the stochastic plant (1), and read its sensors (2)."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.algebra.integration import MOST_SUBSTEPS, fastest_rate, hold_integral, runge_kutta
from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core import limits
from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.errors import RunError
from sm_filters_ros.core.timing import nanoseconds, rounds_in
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.sensors.bank import SensorBank
from sm_filters_ros.sensors.points import with_hidden
from sm_filters_ros.sensors.variables import SPEED
from sm_filters_ros.simulation.driving import Driver
from sm_filters_ros.simulation.faults import FaultPlan
from sm_filters_ros.simulation.flying import LevelDriver, Pilot
from sm_filters_ros.sources.binning import Block

_STEP = 0.2  # the longest substep, times the plant's fastest rate
_STABLE_STEP = 2.0  # the same, for a plant that needs more than the most substeps
_BLOCK_VALUES = 100_000
_FLEET_BLOCK = 100  # rounds


def simulated_blocks(
    parameters: PlantParameters,
    faults: Faults,
    duration: float,
    seed: int,
    runs: int = 1,
    size: int | None = None,
    start_sec: float = 0.0,
) -> Iterator[Block]:
    """Of every vehicle, with the faults of their sensors."""
    plan, plants = FaultPlan(faults, {}, parameters.period, seed, runs), parameters.for_each_vehicle
    size = size or (_FLEET_BLOCK if parameters.fleet else None)
    for blocks in zip(
        *(PlantSimulator(each, seed, runs, start_sec).blocks(duration, size) for each in plants), strict=True
    ):
        yield Block.side_by_side(list(map(plan.spoil, blocks, plants)))


class PlantSimulator:
    """Disturbances and inputs are held over each period, but for inputs with `hold: linear`.

    The drift is integrated exactly if it is linear, and else by Runge-Kutta. The diffusion is
    added by Euler-Maruyama, which has weak order 1. A discrete plant takes one exact step.
    The state is kept relative to the origin. The time t, which begins at `start_sec`, is the last signal.
    """

    def __init__(self, parameters: PlantParameters, seed: int, runs: int = 1, start_sec: float = 0.0) -> None:
        plant = parameters.plant
        self._start_sec = start_sec
        self._parameters, self._runs, self._round = parameters, runs, 0
        self._signals = plant.disturbances + plant.inputs
        # A stream for each use, so that the numbers do not depend on how rounds are cut into blocks.
        seeds = np.random.SeedSequence([seed, parameters.number] if parameters.number else seed).spawn(
            3 + len(self._signals)
        )
        self._brownian, self._noise, *self._signal_noise, self._wander = map(np.random.default_rng, seeds)

        variables = (*plant.states, *self._signals, TIME)
        centre = {name: plant.origin[name] for name in plant.states}

        def numeric(rows: list[Polynomial]) -> PolynomialMap:
            return PolynomialMap.of([row.about(centre) for row in rows], variables)

        self._channels = [channel for each in parameters.channels.values() for channel in each]
        has_wheels = any(SPEED in each.expression.variables for each in self._channels)
        driver = Driver if not plant.tilts else LevelDriver if has_wheels else Pilot
        self._driver = driver(plant, parameters.period) if plant.heading else None
        drift = [row.substitute(dict.fromkeys(plant.hidden, 0)) for row in plant.drift]
        self._drift = numeric(drift)
        self._jacobian = numeric([row.derivative(state) for row in drift for state in plant.states])
        self._diffusion = numeric([row for column in plant.diffusion for row in column])
        self._remainder = numeric(list(parameters.settings.remainder))
        ideals = [channel.ideal.about(centre, plant.axes) for channel in self._channels]
        self._sensors = SensorBank([ideals], (*plant.states, *plant.hidden, *self._signals, TIME), plant.axes)
        named = {**{name: Polynomial.variable(name) for name in plant.states}, **plant.outputs}
        self._truth = numeric([named[name] for name in parameters.columns])
        self._linear = all(row.is_plain and row.degree() <= 1 for row in plant.drift) and not (
            plant.diffusion or plant.ramped
        )
        self._ramped = np.array([*(name in plant.ramped for name in self._signals), True], dtype=bool)
        self._hold = hold_integral(self._drift.coefficients[:, : len(plant.states)], parameters.period).T
        start = [parameters.settings.initial_state[name] - float(plant.origin[name]) for name in plant.states]
        self._state = np.tile(start, (runs, 1))
        self._next_signals = self._sample_signals(np.zeros(1, dtype=np.int64))
        self._drift_sizes = np.array([float(channel.drift_size) for channel in self._channels])
        self._decays = np.exp([-parameters.period / float(channel.drift_time) for channel in self._channels])
        self._drifts = self._drift_sizes * self._wander.standard_normal((runs, len(self._channels)))

    def blocks(self, duration: float, size: int | None = None) -> Iterator[Block]:
        """All rounds from time 0 to `duration`, in blocks of a bounded size."""
        total = rounds_in(duration, nanoseconds(self._parameters.period)) + 1
        size = size or min(max(_BLOCK_VALUES // (self._runs * len(self._channels) * 4), 8), 500)
        while self._round < total:
            yield self.block(min(size, total - self._round))

    def block(self, count: int) -> Block:
        parameters, n = self._parameters, self._state.shape[1]
        rounds = self._round + np.arange(count)
        signals = np.concatenate([self._next_signals, self._sample_signals(rounds + 1)])
        self._next_signals = signals[-1:]
        points = np.concatenate([np.empty((count, self._runs, n)), signals[:-1]], axis=-1)
        with np.errstate(all="ignore"):
            for point, change in zip(points, np.diff(signals, axis=0) * self._ramped, strict=True):
                point[:, :n] = self._state
                self._state = self._integrate(point, change)
                self._round += 1
                if not np.abs(self._state).max() < limits.MAGNITUDE:
                    self._fail("runs away", "Start it nearer its operating point, or shorten the run.")
        lead = np.zeros((count, len(parameters.channels)), dtype=np.int64)
        inputs = points[..., n + len(parameters.plant.disturbances) : -1]
        return Block(
            int(rounds[0]), self._read(points, rounds), lead, inputs, self._evaluate(self._truth, points)
        )

    def _evaluate(self, rows: PolynomialMap, points: Array) -> Array:
        values = rows(points)
        if rows.calls and np.isnan(values).any():
            self._require_domain(rows.undefined_call(points))
        return values

    def _require_domain(self, undefined_call: str) -> None:
        if undefined_call:
            advice = "Start it elsewhere, or keep the argument within the domain, as with abs."
            self._fail(f"needs {undefined_call}, which has no value,", advice)

    def _fail(self, problem: str, advice: str) -> None:
        raise RunError(
            f"the simulated plant {problem} at t = {self._round * self._parameters.period:g} s. {advice}"
        )

    def _sample_signals(self, rounds: Integers) -> Array:
        signals, times = self._parameters.settings.signals, rounds.astype(float) * self._parameters.period
        samples = np.empty((len(rounds), self._runs, len(self._signals) + 1))
        samples[..., -1] = self._start_sec + times[:, None]
        for index, (name, random) in enumerate(zip(self._signals, self._signal_noise, strict=True)):
            samples[..., index] = signals[name].sample(times, self._runs, random)
        return samples

    def _integrate(self, point: Array, change: Array) -> Array:
        """`change` is that of each signal over the period."""
        period, state = self._parameters.period, self._state
        if self._driver:
            return self._driver.step(state, point[:, state.shape[1] : -1], self._brownian)
        if self._parameters.plant.discrete:
            numerators, denominators = np.split(self._evaluate(self._remainder, point), 2, axis=1)
            return (
                state
                + period * self._evaluate(self._drift, point)
                + (numerators / denominators if numerators.size else 0.0)
            )
        if self._linear:
            return state + self._drift(point) @ self._hold
        substeps = self._substeps_at(point)
        while True:  # the plant may be much quicker where it ends the period than where it began
            end = self._run_substeps(point, change, min(substeps, MOST_SUBSTEPS))
            needed = self._substeps_at(end)
            if needed <= 2 * substeps or substeps >= MOST_SUBSTEPS:
                break
            substeps = min(needed, 4 * substeps)
        if min(substeps, needed) * _STEP > MOST_SUBSTEPS * _STABLE_STEP:
            raise RunError(
                f"the simulated plant runs away at t = {self._round * period:g} s, or is too quick for its "
                "period. Start it nearer its operating point, or shorten the period."
            )
        return end[:, : state.shape[1]]

    def _substeps_at(self, point: Array) -> int:
        n = self._state.shape[1]
        slopes = np.abs(self._jacobian(point))
        if self._jacobian.calls:  # a cusp has no slope
            slopes = np.nan_to_num(slopes)
        fastest = fastest_rate(slopes.max(axis=0).reshape(n, n))
        volatility = np.abs(self._diffusion.coefficients[:, :n]).max(initial=0.0) ** 2
        return max(math.ceil(self._parameters.period * (fastest + 20 * volatility) / _STEP), 1)

    def _run_substeps(self, point: Array, change: Array, count: int) -> Array:
        """The states and signals one period later."""
        period, state, n = self._parameters.period, self._state, self._state.shape[1]
        step = period / count

        def at(time: Array | float, x: Array) -> Array:
            return np.concatenate([x, point[:, n:] + change * (time / period)], axis=1)

        for k in range(count):
            spread = self._evaluate(self._diffusion, at(k * step, state)).reshape(self._runs, -1, n)
            kicks = self._brownian.normal(0.0, math.sqrt(step), (*spread.shape[:2], 1))
            state = runge_kutta(
                lambda time, x: self._evaluate(self._drift, at(time, x)), k * step, state, step
            )
            state = state + (spread * kicks).sum(axis=1)
        return at(period, state)

    def _read(self, points: Array, rounds: Integers) -> Array:
        """A sensor slower than the period skips rounds. A faster one gives its samples' mean."""
        parameters = self._parameters
        if self._driver:
            states, signals = np.split(points, [self._state.shape[1]], axis=-1)
            points = np.concatenate([with_hidden(states), signals], axis=-1)
        values = self._sensors.values_at(points)
        self._require_domain(self._sensors.undefined_call(points))
        noise = self._noise.standard_normal(values.shape)
        drifts = self._drift_biases(len(rounds))
        widest = max(len(channels) for channels in parameters.channels.values())
        readings = np.full((len(rounds), len(parameters.channels), self._runs, widest), np.nan)
        column = 0
        for i, (name, channels) in enumerate(parameters.channels.items()):
            per_round = parameters.rates[name] * parameters.period
            samples = np.floor(rounds * per_round + 1e-9) - np.floor((rounds - 1) * per_round + 1e-9)
            shrink = np.where(samples > 0, np.maximum(samples, 1) ** -0.5, np.nan)[:, None]
            for c, channel in enumerate(channels):
                value = values[..., column]
                if channel.reach:
                    value = np.where(value <= float(channel.reach), value, np.nan)
                error = float(channel.noise) * shrink * noise[..., column]
                value = float(channel.scale) * value + float(channel.bias) + error + drifts[..., column]
                readings[:, i, :, c] = wrapped(value) if channel.ideal.is_angle else value
                column += 1
        return readings

    def _drift_biases(self, count: int) -> Array:
        """Each channel's Gauss-Markov error, in so many rounds."""
        drifts = np.zeros((count, *self._drifts.shape))
        if self._drift_sizes.any():
            kicks = (
                self._drift_sizes * np.sqrt(1 - self._decays**2) * self._wander.standard_normal(drifts.shape)
            )
            for k, kick in enumerate(kicks):
                drifts[k] = self._drifts = self._decays * self._drifts + kick
        return drifts
