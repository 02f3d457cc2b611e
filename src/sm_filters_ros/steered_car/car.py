"""A car steered along a road from one noisy offset: Levant (2018), equations (17) and (18).

Each round goes `measure`, differentiate, `steer`, `drive`. Nodes that call these in turn, with the
noise of `numpy.random.default_rng(seed)`, get the numbers of `simulate_car`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.timing import SECOND, nanoseconds, rounds_in
from sm_filters_ros.estimators.differentiator.step import DifferentiatorSettings, start, step

STATE_NAMES = ("x", "y", "heading", "steering")
PAPER_DIFFERENTIATOR = DifferentiatorSettings(order=2, filter_order=1, lipschitz=100.0)


@dataclass(frozen=True)
class Car:
    """The car, its sensor, its controller and the road y = amplitude sin(wavenumber x) + shift, in SI."""

    speed: float = 10.0
    wheelbase: float = 5.0
    road_amplitude: float = 10.0
    road_wavenumber: float = 0.05
    road_shift: float = 5.0
    noise_std: float = 0.75
    period_sec: float = 1e-3
    steering_rate: float = 2.0  # the gain of (18), which |u| never exceeds
    control_start_sec: float = 1.0  # the differentiator converges first

    def __post_init__(self) -> None:
        if not (np.isfinite(list(vars(self).values())).all() and self.wheelbase > 0 and self.period_sec > 0):
            raise InputError("the car's settings must be finite, and its wheelbase and period positive.")


def offset(car: Car, state: Array) -> Array:
    """s = y - g(x), which the controller drives to zero."""
    return state[..., 1] - car.road_amplitude * np.sin(car.road_wavenumber * state[..., 0]) - car.road_shift


def measure(car: Car, state: Array, standard_normal: ArrayLike) -> Array:
    """The offset as the sensor reports it."""
    return offset(car, state) + car.noise_std * np.asarray(standard_normal)


def steer(car: Car, time: float, derivatives: Array) -> Array:
    """The quasi-continuous controller (18), from s, s' and s''. With no estimate, the wheel is held."""
    z0, z1, z2 = derivatives[..., 0], derivatives[..., 1], derivatives[..., 2]
    reach = np.square(np.cbrt(z0))
    norm = np.sqrt(np.abs(z1) + reach)
    with np.errstate(invalid="ignore"):
        u = -(z2 + 2 * (z1 + np.copysign(reach, z0)) / norm) / (np.abs(z2) + 2 * norm)
    return np.where(np.isfinite(u) & (time >= car.control_start_sec), car.steering_rate * u, 0.0)


def drive(car: Car, state: Array, control: ArrayLike) -> Array:
    """One Euler step of (17), over one period."""
    rates = np.empty_like(state)
    rates[..., 0] = car.speed * np.cos(state[..., 2])
    rates[..., 1] = car.speed * np.sin(state[..., 2])
    rates[..., 2] = car.speed / car.wheelbase * np.tan(state[..., 3])
    rates[..., 3] = control
    return state + car.period_sec * rates


@dataclass(frozen=True)
class CarRuns:
    """Closed-loop runs. The axes are time, then seed."""

    times: Array
    states: Array
    offsets: Array
    derivatives: Array
    controls: Array

    def rms_offset(self, after_sec: float = 10.0) -> Array:
        return np.sqrt(np.mean(self.offsets[self.times >= after_sec] ** 2, axis=0))

    @property
    def lost_control(self) -> Mask:
        """Whether the heading or the steering angle ever passed a right angle."""
        return np.asarray((np.abs(self.states[..., 2:]) > np.pi / 2).any(axis=(0, 2)))


def simulate_car(
    car: Car,
    settings: DifferentiatorSettings = PAPER_DIFFERENTIATOR,
    seeds: Sequence[int] = (0,),
    duration_sec: float = 30.0,
) -> CarRuns:
    """Close the loop from a zero state, once for each seed."""
    if settings.order < 2:
        raise InputError(
            f"the car's controller needs two derivatives, not {settings.order}. Raise the order."
        )
    period_ns = nanoseconds(car.period_sec)  # as in a node's stamps, so that both round alike
    times = np.arange(rounds_in(duration_sec, period_ns), dtype=np.float64) * period_ns / SECOND
    noise = np.stack([np.random.default_rng(seed).standard_normal(len(times)) for seed in seeds], axis=1)
    states = np.zeros((len(times) + 1, len(seeds), len(STATE_NAMES)))
    derivatives = np.empty((*noise.shape, settings.order + 1))
    controls = np.empty(noise.shape)
    memory = start(settings, (len(seeds),))
    for k, time in enumerate(times):
        sample = measure(car, states[k], noise[k])
        memory, estimates = step(settings, memory, times[k : k + 1], sample[None])
        derivatives[k] = estimates.derivatives[0]
        controls[k] = steer(car, time, derivatives[k])
        states[k + 1] = drive(car, states[k], controls[k])
    return CarRuns(times, states[:-1], offset(car, states[:-1]), derivatives, controls)
