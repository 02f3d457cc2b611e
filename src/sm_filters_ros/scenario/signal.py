"""The course of a disturbance or an input in a simulation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sm_filters_ros.core.arrays import Array


@dataclass(frozen=True)
class Signal:
    """(mean + uniform noise + Gaussian noise + a sine) x exp(-t / decay), held over each period."""

    mean: float = 0.0
    half_width: float = 0.0
    sigma: float = 0.0
    amplitude: float = 0.0
    frequency: float = 0.0  # rad/s
    phase: float = 0.0
    decay: float = 0.0  # s; 0 is none

    def sample(self, times: Array, runs: int, random: np.random.Generator) -> Array:
        """One row for each time, and one column for each run."""
        shape = (len(times), runs)
        values = np.zeros(shape)
        values += self.mean + self.amplitude * np.sin(self.frequency * times + self.phase)[:, None]
        if self.half_width:
            values += random.uniform(-self.half_width, self.half_width, shape)
        if self.sigma:
            values += random.normal(0.0, self.sigma, shape)
        return values * np.exp(-times / self.decay)[:, None] if self.decay else values
