"""Run an SDP solver. What it returns is only a candidate: the checkers decide."""

from __future__ import annotations

import warnings
from typing import Any

import cvxpy

from sm_filters_ros.core.child import in_child

_OPTIONS: dict[str, dict[str, Any]] = {
    "clarabel": {"solver": cvxpy.CLARABEL, "max_threads": 1},
    "scs": {"solver": cvxpy.SCS, "eps_abs": 1e-6, "eps_rel": 1e-6, "max_iters": 20_000},
}


def solve(problem: cvxpy.Problem, solver: str) -> bool:
    """True if the variables now hold a candidate; False if infeasible, or if the solver failed."""
    options = _OPTIONS[solver]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # "Solution may be inaccurate"
        problem.get_problem_data(options["solver"])  # which cvxpy keeps, for other values of the parameters
        values = in_child(lambda: _values(problem, options), "the solver")
    for variable, value in zip(problem.variables(), values, strict=False):
        variable.save_value(value)
    return bool(values)


def _values(problem: cvxpy.Problem, options: dict[str, Any]) -> list[Any]:
    try:
        problem.solve(verbose=False, **options)
    except cvxpy.SolverError:
        return []
    except BaseException as error:
        # Clarabel reports a numerical breakdown as a Rust panic, whose class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        return []
    is_solved = problem.status in (cvxpy.OPTIMAL, cvxpy.OPTIMAL_INACCURATE)
    return [variable.value for variable in problem.variables() if is_solved]
