"""Reproduce the example of Basin and Rodriguez-Ramirez, and the cases where their filter loses."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from paper_output import arguments, figure, print_table

from sm_filters_ros import PolynomialPlant, polynomial_drift
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.mean_module import mean_module, mean_square
from sm_filters_ros.estimators.mean_module.belief import Belief, start

PLANT = PolynomialPlant(polynomial_drift({"x": "0.1*x^2"}), [[1]], 1, 1)
HORIZON_SEC = 0.4
CASES = {  # the standard deviation of each step's noises, and the step
    "none": (0.0, 1e-4),
    "N(0, 1) at each fine step": (1.0, 1e-4),
    "N(0, 1) at each coarse step": (1.0, 1e-3),
    "white, of unit intensity": (1e-3**-0.5, 1e-3),
}
FILTERS = {
    "mean-module, Q0 = 100": (mean_module.step, 100.0),
    "mean-module, Q0 = 10": (mean_module.step, 10.0),
    "mean-square": (mean_square.step, 100.0),
}


def simulate(
    step: Callable[[PolynomialPlant, Belief, Array, float], Belief],
    spread: float,
    noise_std: float,
    dt: float,
    runs: int,
    plant: PolynomialPlant = PLANT,
) -> tuple[Array, Array]:
    """States and estimates of (9) and (10), by step and run, from x = 1 and m = 4. NaN marks divergence."""
    rng = np.random.default_rng(0)
    x, belief = np.ones((runs, 1)), start(plant, [4.0], spread, (runs,))
    states, estimates = np.empty((2, round(HORIZON_SEC / dt), runs))
    for k in range(len(states)):
        process, sensor = noise_std * rng.standard_normal((2, runs, 1))
        x = x + dt * (plant.drift(x) + process)
        belief = step(plant, belief, x + sensor, dt)
        states[k], estimates[k] = x[:, 0], belief.estimate[:, 0]
    return states, estimates


def told_the_truth(noise_std: float, dt: float) -> PolynomialPlant:
    """The plant with the intensities that such noise really has."""
    return replace(PLANT, process_intensity=noise_std**2 * dt, measurement_intensity=noise_std**2 * dt)


def score(states: Array, estimates: Array) -> float | str:
    diverged = np.isnan(estimates[-1]).mean()
    return f"{diverged:.1%} diverge" if diverged else float(np.abs(estimates - states).mean())


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--runs", type=int, default=4000, help="number of simulated runs")
    options = parser.parse_args()
    folder, runs = options.output, options.runs
    rows = []
    with figure(folder / "mean_module.png", 2, 2) as axes:
        for ax, (case, (noise_std, dt)) in zip(axes.flat, CASES.items(), strict=True):
            row = [case, dt]
            for name, (step, spread) in FILTERS.items():
                states, estimates = simulate(step, spread, noise_std, dt, runs if noise_std else 1)
                row.append(score(states, estimates))
                times = dt * np.arange(1, len(states) + 1)
                ax.plot(times, estimates[:, 0], label=name, linewidth=1)
            ax.plot(times, states[:, 0], "k", label="state")
            ax.set(title=f"noise: {case}", xlabel="t (s)", ylim=(-8, 16) if noise_std > 1 else (0, 4.5))
            informed = told_the_truth(noise_std, dt) if noise_std else None
            rows.append(
                [*row, informed and score(*simulate(mean_square.step, 100, noise_std, dt, runs, informed))]
            )
    print(f"Mean |error| over {HORIZON_SEC} s and {runs} runs\n")
    print_table(["noise", "step (s)", *FILTERS, "mean-square, told the true intensity"], rows)


if __name__ == "__main__":
    main()
