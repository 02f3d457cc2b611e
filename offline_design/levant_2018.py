"""Reproduce the examples of Levant (2018): differentiation, observer, equivalent control and car."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from paper_output import arguments, figure, print_table
from scipy.signal import lfilter

from sm_filters_ros import Differentiator, DifferentiatorSettings
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.steered_car.car import Car, simulate_car

PAPER = DifferentiatorSettings(order=3, filter_order=2, lipschitz=2.0)
TAU = 1e-3


def signal(times: Array, order: int = 3) -> Array:
    """f0 = sin t - cos 0.5t of (16), and its derivatives along the last axis."""
    i, t = np.arange(order + 1), times[:, None]
    return np.sin(t + i * np.pi / 2) - 0.5**i * np.cos(0.5 * t + i * np.pi / 2)


def noise_free_errors(times: Array, settings: DifferentiatorSettings = PAPER) -> Array:
    """The largest error in each derivative, after 20 s."""
    truth = signal(times, settings.order)
    return np.abs(Differentiator(settings).process(times, truth[:, 0]).derivatives - truth)[times >= 20].max(
        0
    )


def noisy_run(tau: float, block: int = 100_000) -> tuple[Array, Array]:
    """Times and estimates, 4000 of them, from 20 s of f0 under Gaussian noise of deviation 5, streamed."""
    rng, differentiator = np.random.default_rng(0), Differentiator(PAPER)
    count = round(20 / tau)
    stride = max(1, count // 4000)
    kept = []
    for first in range(0, count, block):
        t = tau * np.arange(first, min(first + block, count))
        estimates = differentiator.process(t, np.sin(t) - np.cos(0.5 * t) + rng.normal(0, 5, len(t)))
        kept.append(np.column_stack([t[::stride], estimates.derivatives[::stride]]))
    table = np.concatenate(kept)
    return table[:, 0], table[:, 1:]


def rms_errors(times: Array, estimates: Array) -> Array:
    return np.sqrt(np.mean((estimates - signal(times))[times >= 10] ** 2, axis=0))


def disturbance(t: Array) -> Array:
    return np.sin(t) + 0.5 * np.cos(2 * t)


def observer_errors() -> Array:
    """The largest errors in y, y' and h after 10 s, for y'' = h + u under a switching u."""
    times = TAU * np.arange(20_001)
    truth, controls = np.zeros((len(times), 3)), np.zeros(len(times))
    truth[0, 0], truth[:, 2] = 1.0, disturbance(times)
    early, middle = disturbance(times + TAU / 3), disturbance(times + TAU / 2)  # where h acts on y and y'
    for k, t in enumerate(times[:-1]):
        y, rate, _ = truth[k]
        controls[k + 1] = u = 5 * np.sign(np.sin(3 * t + 0.1)) - 2 * y - 2 * rate
        truth[k + 1, :2] = y + TAU * rate + TAU**2 / 2 * (early[k] + u), rate + TAU * (middle[k] + u)
    estimates = Differentiator(DifferentiatorSettings(2, 1, 3.0)).process(times, truth[:, 0], controls)
    return np.abs(estimates.derivatives - truth)[times >= 10].max(axis=0)


def equivalent_control_errors() -> Iterator[tuple[str, float]]:
    """The largest error in u_eq = -h after 10 s, for x' = h + u and u = -3 sign x."""
    times = TAU * np.arange(20_001)
    h, u, x = disturbance(times), np.empty(len(times)), 1.0
    for k in range(len(times)):
        u[k] = -3 * np.sign(x)
        x += TAU * (h[k] + u[k])

    def error(estimate: Array) -> float:
        return float(np.abs(estimate + h)[times >= 10].max())

    for orders in (1, 1, 4), (2, 2, 6):
        yield (
            str(orders),
            error(Differentiator(DifferentiatorSettings(*orders)).process(times, u).derivatives[:, 0]),
        )
    poles = np.exp(-TAU / np.geomspace(2e-3, 0.2, 40))
    low_passes = [lfilter([(1 - p) ** order], np.poly([p] * order), u) for p in poles for order in (1, 2)]
    yield "best first- or second-order low-pass", min(map(error, low_passes))


def differentiation(folder: Path, steps: list[float]) -> None:
    coarse, fine = (noise_free_errors(np.arange(0, 30, tau)) for tau in (TAU, TAU / 4))
    uneven = np.cumsum(np.random.default_rng(0).uniform(1e-4, 1e-3, 54_500))
    rows = [
        ["no noise, step 1e-3 s: largest error", *coarse],
        ["its order in the step", *np.log(coarse / fine) / np.log(4)],
        ["no noise, steps from 1e-4 to 1e-3 s: largest error", *noise_free_errors(uneven)],
    ]
    with figure(folder / "differentiation.png", len(steps), 4) as axes:
        for row, tau in zip(axes, steps, strict=True):
            times, estimates = noisy_run(tau)
            rows.append([f"noise 5, step {tau:g} s: RMS error", *rms_errors(times, estimates)])
            for i, ax in enumerate(row):
                ax.plot(times, estimates[:, i], label="estimate")
                ax.plot(times, signal(times)[:, i], "k", label="truth")
                ax.set(title=f"derivative {i}, step {tau:g} s", xlabel="t (s)", ylim=(-3, 3))
    print_table([f"(3, 2, L = {PAPER.lipschitz:g})", "d0", "d1", "d2", "d3"], rows)


def car(folder: Path) -> None:
    rows = []
    with figure(folder / "car.png", 2, 2) as axes:
        for filter_order, (road, wheel) in enumerate(axes):
            runs = simulate_car(Car(), DifferentiatorSettings(2, filter_order, 100.0), range(20))
            rows.append([filter_order, np.median(runs.rms_offset()), int(runs.lost_control.sum())])
            typical = np.argsort(runs.rms_offset())[10]
            x, y, _, steering = runs.states[:, typical].T
            road.plot(x, y, label="car, median run")
            road.plot(x, y - runs.offsets[:, typical], "k--", label="road")
            road.set(title=f"filter order {filter_order}", xlabel="x (m)", ylabel="y (m)")
            wheel.plot(runs.times, steering)
            wheel.set(xlabel="t (s)", ylabel="steering angle (rad)")
    print_table(["car's filter order", "median RMS offset (m)", "of 20 runs, lost control"], rows)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--finest", action="store_true", help="also the step of 1e-7 s: 2e8 samples")
    options = parser.parse_args()
    differentiation(options.output, [1e-4, 1e-7 if options.finest else 1e-6])
    print_table(["observer", "y", "y'", "h"], [["largest error", *observer_errors()]])
    print_table(["equivalent control", "largest error"], equivalent_control_errors())
    steps = {"explicit": False, "implicit": True}
    print_table(
        ["(2, 1, L = 2) at 10 Hz, no noise: largest error", "d0", "d1", "d2"],
        [
            [name, *noise_free_errors(np.arange(0, 60, 0.1), DifferentiatorSettings(2, 1, 2.0, implicit))]
            for name, implicit in steps.items()
        ],
    )
    car(options.output)


if __name__ == "__main__":
    main()
