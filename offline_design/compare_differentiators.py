"""Compare the sliding-mode differentiator with linear ones, by the RMS error in the first derivative.

Each "tuned" column is the best of a grid, chosen against the truth for that very case.
"suggested" sees only the samples, and "fixed" is one setting for every case.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from levant_2018 import signal
from paper_output import arguments, figure, print_table
from scipy.linalg import expm, solve_discrete_are
from scipy.signal import lfilter, savgol_coeffs

from sm_filters_ros import Differentiator, DifferentiatorSettings, LipschitzWarning, suggest_settings
from sm_filters_ros.core.arrays import Array

FIXED = DifferentiatorSettings(order=2, filter_order=1, lipschitz=2.0, implicit=True)


def sliding(times: Array, samples: Array, settings: DifferentiatorSettings) -> Array:
    return Differentiator(settings).process(times, samples).derivatives[:, 1]


def sliding_grid(times: Array, samples: Array) -> Iterator[Array]:
    for order in (1, 2, 3):
        for filter_order in (0, 1, 2):
            for lipschitz in np.geomspace(0.1, 30, 18):
                yield sliding(times, samples, DifferentiatorSettings(order, filter_order, lipschitz, True))


def kalman_grid(times: Array, samples: Array) -> Iterator[Array]:
    """Steady-state filters for 2, 3 or 4 integrators of white noise, all run at once. Time is in samples."""
    steps = np.diff(times, prepend=times[0]) / (period := np.median(np.diff(times)))
    for n in (2, 3, 4):
        shift, output = np.eye(n, k=1), np.eye(1, n)
        drive = np.diag(np.eye(n)[-1])
        covariances = [
            solve_discrete_are(expm(shift).T, output.T, bandwidth ** (2 * n) * drive, 1)
            for bandwidth in np.geomspace(0.01, 10, 40)
        ]
        gains = np.array([p[0] / (p[0, 0] + 1) for p in covariances])
        motions = {step: expm(shift * step).T for step in np.unique(steps.round(3))}
        state, rates = np.tile(samples[0] * output, (len(gains), 1)), []
        for step, sample in zip(steps.round(3), samples, strict=True):
            state = state @ motions[step]
            state += gains * (sample - state[:, :1])
            rates.append(state[:, 1] / period)
        yield from np.transpose(rates)


def savitzky_golay_grid(times: Array, samples: Array) -> Iterator[Array]:
    """Causal: each polynomial is read at its newest sample. The samples are first spaced evenly."""
    period = np.median(np.diff(times))
    even = times[0] + period * np.arange(round((times[-1] - times[0]) / period) + 1)
    for degree in (1, 2, 3, 4):
        for window in np.unique(np.geomspace(degree + 1, 600, 30).round().astype(int)):
            taps = savgol_coeffs(window, degree, deriv=1, delta=period, pos=window - 1)
            yield np.interp(times, even, lfilter(taps, 1, np.interp(even, times, samples)))


def compare(times: Array, samples: Array, rate: Array) -> dict[str, tuple[float, Array]]:
    """Each method's error after 10 s, and its estimate."""

    def best(estimates: Iterator[Array] | list[Array]) -> tuple[float, Array]:
        scored = ((float(np.sqrt(np.mean((e - rate)[times >= 10] ** 2))), e) for e in estimates)
        return min(scored, key=lambda pair: pair[0])

    return {
        "suggested": best([sliding(times, samples, suggest_settings(times, samples))]),
        "fixed": best([sliding(times, samples, FIXED)]),
        "tuned": best(sliding_grid(times, samples)),
        "tuned Kalman": best(kalman_grid(times, samples)),
        "tuned Savitzky-Golay": best(savitzky_golay_grid(times, samples)),
        "difference": best([np.append(0, np.diff(samples) / np.diff(times))]),
    }


def cases(recording: Path | None) -> Iterator[tuple[str, Array, Array, Array]]:
    rng = np.random.default_rng(0)
    times = np.arange(0, 60, 0.01)
    value, rate = signal(times, 1).T
    for noise in (0, 0.001, 0.01, 0.1):
        yield f"noise {noise}", times, value + rng.normal(0, noise, len(times)), rate
    for size in (1, 10):
        spikes = rng.choice([-size, 0, size], len(times), p=[0.005, 0.99, 0.005])
        yield (
            f"noise 0.01, 1 % spikes of {size}",
            times,
            value + rng.normal(0, 0.01, len(times)) + spikes,
            rate,
        )
    value, rate = signal(3 * times, 1).T
    yield "noise 0.01, 3 times as fast", times, value + rng.normal(0, 0.01, len(times)), 3 * rate
    if recording:
        drive = np.genfromtxt(recording, delimiter=",", names=True)
        yield "car recording (m/s)", drive["t"] - drive["t"][0], drive["north"], drive["v_north"]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--car", type=Path, metavar="CSV", help="a drive with columns t, north and v_north")
    options = parser.parse_args()
    warnings.simplefilter("ignore", LipschitzWarning)  # the grids hold bounds that are too small
    rows = []
    with figure(options.output / "comparison.png", 2, 4) as axes:
        for ax, (name, times, samples, rate) in zip(axes.flat, cases(options.car), strict=False):
            results = compare(times, samples, rate)
            rows.append([name, *(error for error, _ in results.values())])
            shown = (times >= 10) & (times < 25)
            for method in ("suggested", "tuned Kalman", "tuned Savitzky-Golay"):
                ax.plot(times[shown], (results[method][1] - rate)[shown], label=method, linewidth=0.8)
            ax.set(title=name, xlabel="t (s)", ylabel="error in the rate")
    print_table(["signal", *results], rows, digits=2)


if __name__ == "__main__":
    main()
