"""Design the ellipsoid observer's gains by semidefinite programming, and prove their error bound."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from sm_filters_ros.core.checked_arrays import matrix
from sm_filters_ros.core.errors import DesignError, InputError, VerificationError, suggest
from sm_filters_ros.design.ellipsoid.problem import Inequality, QuasiLinearPlant
from sm_filters_ros.design.proof.ellipsoid_check import ErrorBound, verify_observer
from sm_filters_ros.estimators.ellipsoid.observer import ObserverGains

FORMS = ("ellipsoid", "mean_square")
_SOLVERS: dict[str, dict[str, float]] = {
    "clarabel": {},
    "scs": {"eps_abs": 1e-7, "eps_rel": 1e-7, "max_iters": 20_000},
}
_MARGINS = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)  # tried in turn, until the exact check passes
_ALPHAS = (0.01, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999, 0.9999)


@dataclass(frozen=True, eq=False)
class ObserverDesign:
    gains: ObserverGains
    witness: dict[str, Any]  # plain lists and floats, for `verify_observer`
    bound: ErrorBound


def design_observer(
    plant: QuasiLinearPlant,
    form: str = "ellipsoid",
    *,
    alpha: float | None = None,
    linear: ArrayLike | None = None,
    sliding: ArrayLike | None = None,
    solver: str = "clarabel",
) -> ObserverDesign:
    """The gains with the least provable mean square error. Only a verified design is returned.

    The form "ellipsoid" also gives an attractive ellipsoid, which the error's energy nears at the rate
    `alpha`, searched for unless given; "mean_square" gives a tighter bound and no ellipsoid. `sliding`
    fixes Ls. It is otherwise zero, since a proof for (L, Ls) is also one for (L + Ls, 0). `linear` fixes L,
    so that gains from elsewhere can be certified.
    """
    for name, value, choices in (("form", form, FORMS), ("solver", solver.lower(), tuple(_SOLVERS))):
        if value not in choices:
            raise InputError(f'"{value}" is not a {name}. {suggest(value, choices)}')
    if alpha is not None and (form != "ellipsoid" or not 0 < alpha < 1):
        raise InputError(
            f'alpha is {alpha}. It lies between 0 and 1, and only the form "ellipsoid" takes it.'
        )
    program = _Program(plant, form, linear, sliding, solver.lower())
    advice = "Check that the outputs reveal every unstable mode" + (
        "." if alpha is None and sliding is None else ", or try a larger alpha or a smaller sliding gain."
    )
    if linear is not None:
        advice = "The given L may be unstable: design one instead."
    if form == "ellipsoid" and alpha is None:
        alpha = _best_alpha(program)
    for margin in _MARGINS:
        if np.isfinite(program.solve(alpha, margin)):
            gains, witness = program.result(alpha)
            try:
                return ObserverDesign(gains, witness, verify_observer(plant, gains, witness))
            except VerificationError:
                continue
    raise DesignError(f"{solver} found no observer gains with a provable error bound. {advice}")


class _Program:
    """[[M, G'], [G, P]] >= 0 with G = P F, which is linear in P and Y = P L."""

    def __init__(
        self,
        plant: QuasiLinearPlant,
        form: str,
        linear: ArrayLike | None,
        sliding: ArrayLike | None,
        solver: str,
    ) -> None:
        m, n = plant.output.shape
        self._plant, self._solver = plant, solver
        self._sliding = np.zeros((n, m)) if sliding is None else matrix("sliding", sliding, n, m)
        self._inequality = inequality = Inequality(plant, self._sliding)
        self._alpha, self._margin = cp.Parameter(nonneg=True), cp.Parameter(nonneg=True)
        self._unknowns = unknowns = {
            **{name: cp.Variable(shape, symmetric=name != "N") for name, shape in inequality.shapes.items()},
            **{name: cp.Variable(count, nonneg=True) for name, count in inequality.multipliers.items()},
        }
        p = unknowns["P"]
        self._linear = None if linear is None else matrix("linear", linear, n, m)
        self._y = cp.Variable((n, m)) if self._linear is None else p @ self._linear
        g = p @ inequality.uncorrected() + self._y @ inequality.s
        supply = inequality.supply(unknowns, self._alpha if form == "ellipsoid" else None)
        constraints = [
            cp.bmat([[supply, g.T], [g, p]]) >> self._margin * np.eye(inequality.size + n),
            p >> (1 + self._margin) * np.eye(n),
            unknowns["S"] >> self._margin * np.eye(m),
        ]
        # The constraints do not depend on the noise, so its units only scale the objective.
        unit = {"P": np.eye(n), "S": np.eye(m), "tau": [1.0]}
        self._problem = cp.Problem(
            cp.Minimize(inequality.beta(unknowns) / (inequality.beta(unit) or 1)), constraints
        )

    def solve(self, alpha: float | None, margin: float) -> float:
        """The bound, in the objective's scale; infinite if the solver found none."""
        self._alpha.value, self._margin.value = alpha or 0.0, margin
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # the exact check judges "inaccurate"
                self._problem.solve(solver=self._solver.upper(), **_SOLVERS[self._solver])
        except cp.SolverError:
            return np.inf
        solved = self._problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
        return float(np.asarray(self._problem.value)) / (1 - (alpha or 0.0)) if solved else np.inf

    def result(self, alpha: float | None) -> tuple[ObserverGains, dict[str, Any]]:
        values = {name: np.asarray(variable.value) for name, variable in self._unknowns.items()}
        linear = self._linear
        if linear is None:
            linear = np.linalg.lstsq(values["P"], np.asarray(self._y.value), rcond=None)[0]
        beta = max(float(self._inequality.beta(values)) * (1 + 1e-9), 1e-30)
        plant = self._plant
        gains = ObserverGains(plant.transition, plant.output, linear, self._sliding, plant.input)
        return gains, {
            "alpha": alpha,
            "beta": beta,
            **{name: value.tolist() for name, value in values.items()},
        }


def _best_alpha(program: _Program) -> float:
    """A grid finds the feasible range, which ends at 1; Brent's method refines its best point."""
    costs = [program.solve(alpha, _MARGINS[0]) for alpha in _ALPHAS]
    best = int(np.argmin(costs))
    if not np.isfinite(costs[best]):
        return _ALPHAS[-1]
    edges = (1e-4, *_ALPHAS, 1 - 1e-6)
    low, high = edges[best], edges[best + 2]
    refined = minimize_scalar(
        lambda alpha: min(program.solve(alpha, _MARGINS[0]), 1e3 * costs[best] * (2 - alpha)),
        bounds=(low, high),
        method="bounded",
        options={"xatol": (high - low) / 200},
    )
    return float(refined.x) if refined.fun < costs[best] else _ALPHAS[best]
