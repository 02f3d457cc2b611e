"""The discrete observer with a sliding term of Velazquez and Poznyak (2021), equation (7)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.checked_arrays import matrix, vector
from sm_filters_ros.core.limits import LARGEST


@dataclass(frozen=True, eq=False)
class ObserverGains:
    """xh+ = A xh + B u + L s + Ls |s| Sign(s), where s = y - C xh."""

    transition: Array  # A
    output: Array  # C
    linear: Array  # L
    sliding: Array  # Ls
    input: Array | None = None  # B

    def __post_init__(self) -> None:
        m, n = matrix("output", self.output).shape
        shapes = {"transition": (n, n), "output": (m, n), "linear": (n, m), "sliding": (n, m)}
        for name, shape in shapes.items():
            object.__setattr__(self, name, matrix(name, getattr(self, name), *shape))
        if self.input is not None:
            object.__setattr__(self, "input", matrix("input", self.input, rows=n))


def step(gains: ObserverGains, estimate: Array, measurement: Array, control: Array | None = None) -> Array:
    """From the estimate and measurement of round k to the estimate of round k + 1, over any leading axes.

    An output that is missing (NaN, infinite or absurd) contributes no correction.
    """
    s = np.where(np.abs(measurement) < LARGEST, measurement - estimate @ gains.output.T, 0.0)
    phi = np.linalg.norm(s, axis=-1, keepdims=True) * np.sign(s)
    following = estimate @ gains.transition.T + s @ gains.linear.T + phi @ gains.sliding.T
    return following if control is None or gains.input is None else following + control @ gains.input.T


class EllipsoidObserver:
    """Call `update` once a round, with NaN for what did not arrive: the model has a fixed period."""

    def __init__(self, gains: ObserverGains, estimate: ArrayLike | None = None) -> None:
        n = len(gains.transition)
        self.gains = gains
        self._initial = np.zeros(n) if estimate is None else matrix("the initial estimate", estimate, 1, n)[0]
        self._control = np.zeros(0 if gains.input is None else gains.input.shape[1])
        self.estimate = self._initial.copy()  # of the round whose measurement comes next
        self.missing = 0  # entries of measurements and controls that could not be used
        self.restarts = 0  # after an overflow, as when an unstable plant goes unmeasured

    def update(self, measurement: ArrayLike, control: ArrayLike | None = None) -> Array:
        """The estimate of the next round. A control that is missing keeps its last value."""
        sample = vector("the measurement", measurement, len(self.gains.output))
        self.missing += int(np.sum(~(np.abs(sample) < LARGEST)))
        if control is not None:
            given = vector("the control", control, len(self._control))
            usable = np.abs(given) < LARGEST
            self._control = np.where(usable, given, self._control)
            self.missing += int(np.sum(~usable))
        self.estimate = step(self.gains, self.estimate, sample, self._control)
        if not np.all(np.abs(self.estimate) < LARGEST):
            self.estimate = self._initial.copy()
            self.restarts += 1
        return self.estimate.copy()
