"""Reproduce both examples of Velazquez and Poznyak (2021) with a sound design, and refute their Theorem 1."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
from paper_output import figure, output_folder, print_table
from scipy.linalg import eigh, solve_discrete_are

from sm_filters_ros import ObserverGains, QuasiLinearPlant, design_observer
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.ellipsoid.synthesis import ObserverDesign
from sm_filters_ros.estimators.ellipsoid.observer import step

EXAMPLE_1 = QuasiLinearPlant(
    transition=[[0.1, 0.5], [-0.5, 0.1]],
    output=[[0, 1]],
    process_covariance=0.1,
    measurement_covariance=0.1,
    input=[[0.2], [1]],
    f0=0.25,
    f1=2.3,
    state_mean_square=0.8,
)
TAPE_DRIVE = QuasiLinearPlant(
    transition=[
        [0.7599, 0.0401, -0.4861, 0.0139],  # printed 0.599, which breaks the drive's symmetry
        [0.0401, 0.7599, -0.0139, 0.4861],
        [0.1566, -0.1566, 0.8321, -0.0679],
        [0.1566, -0.1566, 0.0679, 0.8321],
    ],
    output=np.eye(2, 4),
    process_covariance=0.1,
    measurement_covariance=0.1,
    input=[[-0.1049, 0.0017], [-0.0017, 0.1049], [0.4148, -0.0118], [-0.0118, 0.4148]],
)
PUBLISHED_TAPE_ELLIPSOID_DIAGONAL = (4.1062, 4.9032, 4.6222, 4.9609)  # of (49)
PUBLISHED_LINEAR = np.array([[0.2393], [0.0836]])  # (46)
PUBLISHED_SLIDING = np.array([[0.2427], [-0.0436]])
PUBLISHED_ELLIPSOID = np.array([[1.2659, -0.0344], [-0.0344, 0.9707]])  # (47)


def example_1_motion(x: Array) -> Array:
    """Equation (44), with x2 / (1 + x2^2) for the printed x2 / (1 + x2) and its pole."""
    return np.stack([x[..., 1] / (1 + x[..., 1] ** 2), x[..., 0]], axis=-1)


def simulate(
    plant: QuasiLinearPlant,
    gains: ObserverGains,
    motion: Callable[[Array], Array] | None = None,
    unit_noise: Callable[[np.random.Generator, tuple[int, int]], Array] = np.random.Generator.standard_normal,
    runs: int = 1000,
    rounds: int = 300,
) -> tuple[Array, Array]:
    """States and estimates, by round and run, with u = 0. The estimate starts 2 off in every state."""
    rng = np.random.default_rng(0)
    m, n = plant.output.shape
    process, sensor = map(np.linalg.cholesky, (plant.process_covariance, plant.measurement_covariance))
    states, estimates = np.zeros((rounds, runs, n)), np.full((rounds, runs, n), 2.0)
    for k in range(rounds - 1):
        x = states[k]
        estimates[k + 1] = step(
            gains, estimates[k], x @ plant.output.T + unit_noise(rng, (runs, m)) @ sensor.T
        )
        states[k + 1] = (motion(x) if motion else x @ plant.transition.T) + unit_noise(
            rng, (runs, n)
        ) @ process.T
    return states, estimates


def kalman_predictor(plant: QuasiLinearPlant) -> tuple[Array, float]:
    """Its gain and mean square error."""
    a, c, r = plant.transition, plant.output, plant.measurement_covariance
    p = solve_discrete_are(a.T, c.T, plant.process_covariance, r)
    return a @ p @ c.T @ np.linalg.inv(c @ p @ c.T + r), float(np.trace(p))


def counterexample(mu: float = 2.0, epsilon: float = 50.0, alpha: float = 0.5) -> tuple[Array, ObserverGains]:
    """The matrix (19) and the gains (18) on example 1, for P = I and L = 0."""
    a, c, eye, zero = EXAMPLE_1.transition, EXAMPLE_1.output, np.eye(2), np.zeros((2, 1))
    ls = mu * np.linalg.solve(a.T, c.T)
    w = np.block(
        [
            [a.T @ a - (alpha + 2 * mu) * eye, zero, a.T],
            [zero.T, ls.T @ ls - epsilon, ls.T],
            [a, ls, (1 - epsilon) * eye],
        ]
    )
    return w, ObserverGains(a, c, zero, ls)


def published_example_1(runs: int = 1000) -> dict[str, float]:
    """The gains (46) and the ellipsoid (47): what they do, and what can be proved of them."""
    design = design_observer(EXAMPLE_1, "ellipsoid", sliding=PUBLISHED_SLIDING, linear=PUBLISHED_LINEAR)
    assert design.bound.ellipsoid is not None

    def errors(motion: Callable[[Array], Array]) -> Array:
        states, estimates = simulate(EXAMPLE_1, design.gains, motion, runs=runs)
        return (estimates - states)[100:]

    def energy(errors: Array) -> Array:
        return np.sum(errors @ PUBLISHED_ELLIPSOID * errors, axis=-1)

    def printed_motion(x: Array) -> Array:
        return np.stack([x[..., 1] / (1 + x[..., 1]), x[..., 0]], axis=-1)

    def offset_motion(x: Array) -> Array:
        """One that the paper's own f0 = 0.25 allows: A x, and a constant of length 0.5."""
        return x @ EXAMPLE_1.transition.T + [0.5, 0.0]

    usual = errors(example_1_motion)
    return {
        "mean square error": np.sum(usual**2, axis=-1).mean(),
        "E e'Pe e under (47)": energy(usual).mean(),
        "part of the errors inside (47)": np.mean(energy(usual) <= 1),
        "E e'Pe e, with the printed pole at x2 = -1": energy(errors(printed_motion)).mean(),
        "E e'Pe e, for f = A x + (0.5, 0)": energy(errors(offset_motion)).mean(),
        "bound on E e'Pe e that we can prove": eigh(PUBLISHED_ELLIPSOID, design.bound.ellipsoid)[0][-1],
    }


def plot(path: Path, design: ObserverDesign, states: Array, estimates: Array) -> None:
    """A row for each pair of states: one run of each, and the errors inside the ellipsoid's shadow."""
    n = states.shape[-1]
    shape = np.linalg.inv(design.bound.ellipsoid)
    angles = np.linspace(0, 2 * np.pi, 200)
    errors = estimates - states
    with figure(path, n // 2, 3) as axes:
        for row, pair in zip(axes, np.arange(n).reshape(-1, 2), strict=True):
            for ax, i in zip(row, pair, strict=False):
                ax.plot(states[:80, 0, i], label="state")
                ax.plot(estimates[:80, 0, i], label="estimate")
                ax.set(xlabel="round", ylabel=f"x{i + 1}")
            edge = np.linalg.cholesky(shape[np.ix_(pair, pair)]) @ [np.cos(angles), np.sin(angles)]
            row[2].plot(*errors[-1][:, pair].T, ".", markersize=2, label="last error of each run")
            row[2].plot(*errors[:8, 0][:, pair].T, "o-", markersize=3, label="first rounds of one")
            row[2].plot(*edge, "k", label="ellipsoid")
            row[2].set(
                xlabel=f"e{pair[0] + 1}", ylabel=f"e{pair[1] + 1}", aspect="equal", adjustable="datalim"
            )


def main() -> None:
    folder = output_folder(__doc__)
    kalman_gain, riccati = kalman_predictor(TAPE_DRIVE)
    rows = []
    for name, plant, form, sliding in [
        ("example 1", EXAMPLE_1, "mean_square", None),
        ("example 1", EXAMPLE_1, "ellipsoid", None),
        ("tape drive", TAPE_DRIVE, "mean_square", None),
        ("tape drive", TAPE_DRIVE, "ellipsoid", None),
        ("tape drive, Ls = 0.3 x Kalman gain", TAPE_DRIVE, "mean_square", 0.3 * kalman_gain),
    ]:
        design = design_observer(plant, form, sliding=sliding)
        states, estimates = simulate(plant, design.gains, example_1_motion if plant is EXAMPLE_1 else None)
        errors = (estimates - states)[100:]
        row = [
            name,
            form,
            design.witness["alpha"],
            design.bound.mean_square_error,
            np.sum(errors**2, -1).mean(),
        ]
        if design.bound.ellipsoid is None:
            rows.append([*row, None, None])
            continue
        energy = np.sum(errors @ design.bound.ellipsoid * errors, axis=-1)
        rows.append([*row, energy.mean(), f"{np.mean(energy <= 1):.0%}"])
        plot(folder / f"{name.replace(' ', '_')}.png", design, states, estimates)
    print_table(
        ["plant", "form", "alpha", "bound on MSE", "Monte Carlo", "E e'Pe e", "inside"], rows, digits=4
    )

    print_table(
        ["the printed gains (46) on example 1", "value"], map(list, published_example_1().items()), digits=4
    )

    w, gains = counterexample()
    radius = np.abs(np.linalg.eigvals(gains.transition - gains.sliding @ gains.output)).max()
    print(f"The Riccati equation gives {riccati:.4f} on the tape drive.")
    print(f"Under its published Pe, Xi_x alone gives {0.1 * sum(PUBLISHED_TAPE_ELLIPSOID_DIAGONAL):.2f}.")
    print(
        f"Counterexample: (19) has largest eigenvalue {np.linalg.eigvalsh(w)[-1]:.2f}, so Theorem 1 applies;"
    )
    print(f"the error's spectral radius is {radius:.2f}.")


if __name__ == "__main__":
    main()
