"""The differentiator as a pure function of settings, state and samples."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.compiled import compiled
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.limits import LARGEST
from sm_filters_ros.estimators.differentiator import kernel

State = NDArray[Any]  # one record for each channel, in any shape

_SCALARS = "time sample sample_time usual_interval usual_residual used spikes one_sided lagging primed"
_RECORD = np.dtype(  # as `kernel.Channel` stores it
    [
        ("w", float, kernel.CHAIN),
        ("z", float, kernel.CHAIN),
        ("counts", float, kernel.SCALARS - kernel.COUNTS),
        *((name, float) for name in _SCALARS.split()),
    ]
)
_RECURSIVE_GAINS = (1.1, 1.5, 2.0, 3.0, 5.0, 7.0, 10.0, 12.0)


class Outcome(IntEnum):
    """What became of a sample."""

    USED = kernel.USED
    STARTED = kernel.STARTED  # the first sample, or the first after a long gap or a jump in time
    MISSING = kernel.MISSING  # the sample, its stamp or its control is NaN, infinite or absurd
    SPIKE = kernel.SPIKE_REJECTED
    JUMPED = kernel.JUMPED  # a lasting step: the value moved to it, and the derivatives were kept
    OUT_OF_ORDER = kernel.OUT_OF_ORDER  # its stamp is not after the last one


@dataclass(frozen=True)
class DifferentiatorSettings:
    """Estimate derivatives 0 to `order` of a signal whose next derivative stays within `lipschitz`."""

    order: int
    filter_order: int
    lipschitz: float
    implicit: bool = False  # no chattering at coarse sampling; False is the paper's step
    angle: bool = False  # radians, to be unwrapped
    reject_spikes: bool = True
    max_gap_sec: float | None = None  # start afresh after this; None: 1 s, or 20 intervals if longer

    def __post_init__(self) -> None:
        orders = (self.order, self.filter_order)
        if not all(isinstance(n, Integral) and n >= 0 for n in orders) or sum(orders) > kernel.MAX_ORDER:
            raise InputError(
                f"order {self.order} with filter order {self.filter_order} has no gains. "
                f"Give whole numbers from 0 whose sum is at most {kernel.MAX_ORDER}."
            )
        if not 1e-100 < self.lipschitz < 1e100:
            raise InputError(
                f"lipschitz is {self.lipschitz}. Give a positive, finite bound "
                f"on the size of the signal's derivative of order {self.order + 1}."
            )
        if self.max_gap_sec is not None and not 0 < self.max_gap_sec < math.inf:
            raise InputError(f"max_gap_sec is {self.max_gap_sec}. Give a positive time, or leave it out.")

    @cached_property
    def gains(self) -> Array:
        """lambda_0 ... lambda_n: a row of the paper's Table I, unrounded."""
        gains = np.array(_RECURSIVE_GAINS[: self.order + self.filter_order + 1])
        for j in range(len(gains) - 2, -1, -1):
            gains[j] *= gains[j + 1] ** (j / (j + 1))
        return gains

    @cached_property
    def differences(self) -> Array:
        """Entry (i, j) is the coefficient of x^j in (-log(1 - x))^i."""
        c = np.zeros((self.order + 1,) * 2)
        c[0, 0] = 1.0
        for j in range(1, self.order + 1):
            for i in range(1, j + 1):
                c[i, j] = ((j - 1) * c[i, j - 1] + i * c[i - 1, j - 1]) / j
        return c


@dataclass(frozen=True)
class Estimates:
    """One row for each sample, then the channels' axes."""

    derivatives: Array  # last axis: orders 0, 1, ... at the sample's time; NaN while there is no estimate
    residuals: Array  # the sample minus its prediction
    outcomes: NDArray[np.uint8]  # values of Outcome


def start(
    settings: DifferentiatorSettings, shape: tuple[int, ...] = (), initial: ArrayLike | None = None
) -> State:
    """Channels that begin at their first sample, or else at the `initial` derivatives."""
    state = np.zeros(shape, _RECORD)
    if initial is not None:
        guess = np.asarray(initial, dtype=float)
        if guess.shape[-1:] != (settings.order + 1,) or not np.all(np.abs(guess) < LARGEST):
            raise InputError(f"initial must be {settings.order + 1} finite numbers: value, then derivatives.")
        state["z"][..., : settings.order + 1] = guess
        state["primed"] = True
    return state


def step(
    settings: DifferentiatorSettings,
    state: State,
    times: ArrayLike,
    samples: ArrayLike,
    controls: ArrayLike = 0.0,
) -> tuple[State, Estimates]:
    """Take one or more samples, a row for each time.

    A control is the u of y^(order) = h + u that acted since the row before. The top derivative is then h.
    """
    times, samples = np.asarray(times, dtype=float), np.asarray(samples, dtype=float)
    if times.ndim != 1 or samples.shape != times.shape + state.shape:
        raise InputError(
            f"samples of shape {samples.shape} do not fit times of shape {times.shape} and channels of "
            f"shape {state.shape}. Give one row for each time, always with the same channels."
        )
    inputs = np.empty(samples.shape)
    try:
        inputs[...] = controls
    except ValueError:
        raise InputError(f"controls must be one number, or have the shape {samples.shape}.") from None
    state = state.copy()
    flat = (len(times), state.size)
    results = np.empty((*flat, settings.order + 3))
    stored = state.reshape(-1).view(float).reshape(state.size, _RECORD.itemsize // 8)
    with np.errstate(all="ignore"):  # as in compiled code; an overflowed channel starts afresh
        compiled(kernel.Channel)(settings, LARGEST).run(
            stored, times.copy(), samples.reshape(flat).copy(), inputs.reshape(flat), results
        )
    results = results.reshape(*samples.shape, settings.order + 3)
    return state, Estimates(results[..., 2:], results[..., 1], results[..., 0].astype(np.uint8))
