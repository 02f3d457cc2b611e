"""The compiled differentiator: its speed beside FilterPy's Kalman filter, and 2e8 samples in small memory."""

from __future__ import annotations

import time

import numpy as np
import psutil
from filterpy.kalman import KalmanFilter
from harness import cpu_seconds, print_table

from sm_filters_ros.estimators.differentiator.stream import Differentiator, DifferentiatorSettings

BLOCK = 100_000


def speed() -> dict[str, float]:
    """Each estimates a value and two derivatives. They take turns, so that each ratio sees one load."""
    tau = 1e-3
    times = tau * np.arange(BLOCK)
    samples = np.sin(times) + np.random.default_rng(0).normal(0, 0.1, BLOCK)
    kalman = KalmanFilter(dim_x=3, dim_z=1)
    kalman.F = np.array([[1, tau, tau**2 / 2], [0, 1, tau], [0, 0, 1]])
    kalman.H = np.eye(1, 3)

    def filterpy(count: int) -> None:
        for sample in samples[:count]:
            kalman.predict()
            kalman.update(sample)

    def batch(implicit: bool) -> None:
        Differentiator(DifferentiatorSettings(2, 1, 2.0, implicit)).process(times, samples)

    def uncompiled(count: int) -> None:
        differentiator = Differentiator(DifferentiatorSettings(2, 1, 2.0))
        for t, sample in zip(times[:count], samples, strict=False):
            differentiator.update(t, sample)

    contenders = {
        "filterpy": lambda: cpu_seconds(lambda: filterpy(1000)) / 1000,
        "explicit": lambda: cpu_seconds(lambda: batch(False)) / BLOCK,
        "implicit": lambda: cpu_seconds(lambda: batch(True)) / BLOCK,
        "uncompiled": lambda: cpu_seconds(lambda: uncompiled(1000)) / 1000,
    }
    costs = np.array([[run() for run in contenders.values()] for _ in range(15)]).T
    results = {}
    for name, cost in zip(contenders, costs, strict=True):
        results[f"{name}_ns_per_sample"] = 1e9 * float(np.median(cost))
        if name != "filterpy":
            results[f"{name}_speedup"] = float(np.median(costs[0] / cost))
    return results


def stream(count: int) -> dict[str, float]:
    """Levant's example under noise of deviation 5, over 20 s. The errors are RMS, after 10 s."""
    differentiator = Differentiator(DifferentiatorSettings(3, 2, 2.0))
    rng, process, i = np.random.default_rng(0), psutil.Process(), np.arange(4)
    before = peak = process.memory_info().rss
    errors = []
    started = time.process_time()
    for first in range(0, count, BLOCK):
        t = 20 / count * np.arange(first, first + BLOCK)
        estimates = differentiator.process(t, np.sin(t) - np.cos(0.5 * t) + rng.normal(0, 5, BLOCK))
        if t[0] >= 10:
            truth = np.sin(t[0] + i * np.pi / 2) - 0.5**i * np.cos(0.5 * t[0] + i * np.pi / 2)
            errors.append(estimates.derivatives[0] - truth)
        peak = max(peak, process.memory_info().rss)
    return {
        "stream_seconds": time.process_time() - started,
        "stream_peak_memory_mb": peak / 1e6,
        "stream_memory_growth_mb": (peak - before) / 1e6,
        **{
            f"stream_rms_d{k}": float(rms)
            for k, rms in enumerate(np.sqrt(np.mean(np.square(errors), axis=0)))
        },
    }


def measure(samples: int = 200_000_000) -> dict[str, float]:
    return {**speed(), **stream(samples)}


def main() -> None:
    print_table(["figure", "value"], ([name, f"{value:.4g}"] for name, value in measure().items()))


if __name__ == "__main__":
    main()
