"""Causes of failure that can be named before any solver starts."""

from __future__ import annotations

from dataclasses import replace
from math import comb

import numpy as np
from scipy.optimize import root

from sm_filters_ros.algebra.polynomial import exact
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.errors import InputError, VerificationError
from sm_filters_ros.design.proof.sos_check import linearisation
from sm_filters_ros.design.sampled.detectability import Detectability
from sm_filters_ros.design.sampled.linear_model import linear_model
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.design.sos.equations import Equations, degree, residual_at_origin
from sm_filters_ros.design.sos.layout import Layout
from sm_filters_ros.design.sos.linearised import is_stable
from sm_filters_ros.design.sos.matrix import rationals
from sm_filters_ros.design.sos.sines import with_secants
from sm_filters_ros.design.sos.system import System
from sm_filters_ros.design.sos.units import choose_units
from sm_filters_ros.scenario.scenario import Scenario

# A solver's time grows as the sixth power of a dense Gram matrix's rows, and its memory as the fourth.
GRAM_ROWS = 110
NETWORK_STATES = 128

_OTHER_METHODS = "Use method: tracking if it is linear, or method: polynomial."


def obstacle(scenario: Scenario, given: NetworkGains | None) -> str | None:
    """The cause and the fix, if the design cannot succeed. An undetectable state raises its own error."""
    equations, linear_filter = Equations.of(scenario), scenario.design.method == "sos"
    if cause := _too_large(scenario, equations) or (linear_filter and _no_equilibrium(scenario, equations)):
        return cause
    Detectability(scenario, linear_model(scenario)).require()
    units = choose_units(scenario, equations)
    system = System.of(scenario, equations, units)
    if linear_filter and (cause := _unsettled(system.in_floats())):
        return cause
    if not given:
        return None
    try:
        network = Layout(scenario, units).stack(given)
        if not linear_filter:
            linearisation(system, *map(rationals, (network.K, network.H, network.M)))
    except (ValueError, VerificationError) as error:
        raise InputError(f"{scenario.path}: the gains do not fit this scenario: {error}") from None
    if not is_stable(network.K):
        return "the given gains make an unstable network, so they have no gamma. Design new ones."
    return None


def _gram_rows(equations: Equations, method: str, lyapunov_degree: int) -> int:
    """The rows of the largest dense Gram matrix, estimated from the degrees alone."""
    n, excess = len(equations.states), equations.excess_degree
    if not excess:
        return 2 * n
    rows = [with_secants(row) for row in (*equations.f, *equations.l, *equations.m)]
    if method == "sos":
        half = max((lyapunov_degree + excess + 1) // 2, lyapunov_degree, *(row.degree() - 1 for row in rows))
        return n * comb(n + len(equations.sines) + half, half)
    terms = [term for row in rows for term in row.terms if sum(power for _, power in term) > 1]
    others = [entry for table in (equations.G, equations.S, equations.fw) for row in table for entry in row]
    varying = {x for term in terms for x, _ in term}.union(*(entry.variables for entry in others))
    half = max((excess + 1) // 2, *(degree(row) - 1 for row in equations.m))
    return n * comb(2 * len(varying) + half, half)


def _too_large(scenario: Scenario, equations: Equations) -> str | None:
    settings, n, nodes = scenario.design, len(equations.states), len(scenario.sensors)
    if n * nodes > NETWORK_STATES:
        return (
            f"the problem is too large: {nodes} nodes of {n} states, and the limit is {NETWORK_STATES} in "
            f"all. Use at most {NETWORK_STATES // n} nodes, or method: kalman."
        )
    degrees = range(settings.lyapunov_degree, -1, -2)
    sizes = {each: _gram_rows(equations, settings.method, each) for each in degrees}
    if (rows := sizes[settings.lyapunov_degree]) <= GRAM_ROWS:
        return None
    fits = [each for each, size in sizes.items() if size <= GRAM_ROWS]
    fix = (
        f"Set lyapunov_degree: {fits[0]}."
        if fits
        else "Use method: kalman, fewer states, or terms of a lower degree."
    )
    return (
        f"the problem is too large: a Gram matrix of about {rows} rows, over the limit of {GRAM_ROWS}. {fix}"
    )


def _no_equilibrium(scenario: Scenario, equations: Equations) -> str | None:
    plant = scenario.plant
    residual, settled = residual_at_origin(scenario, plant.drift)
    if not settled:
        cause = f"the operating point is not an equilibrium: the drift there reaches {float(residual):.3g}."
        if point := _nearest_equilibrium(scenario, equations):
            return f"{cause} The nearest one found is operating_point: {{{point}}}"
        return f"{cause} None was found nearby, so the plant does not return to one. {_OTHER_METHODS}"
    if not residual_at_origin(scenario, [row for motion in plant.diffusion for row in motion])[1]:
        return (
            "the diffusion does not vanish at the operating point, so the plant does not return to it. "
            "Write that noise as a disturbance in the drift, or use method: polynomial."
        )
    return None


def _nearest_equilibrium(scenario: Scenario, equations: Equations) -> str | None:
    """As YAML that this module accepts."""
    plant, drift = scenario.plant, PolynomialMap.of(equations.f, equations.states)
    slopes = PolynomialMap.of([row.derivative(x) for row in equations.f for x in plant.states], plant.states)
    random, n = np.random.default_rng(0), len(plant.states)
    starts = [np.zeros(n), *(random.normal(0, size, n) for size in np.logspace(-2, 3, 30))]
    with np.errstate(all="ignore"):
        found = [root(drift, x, jac=lambda x: slopes(x).reshape(n, n), tol=1e-15).x for x in starts]
    for offset in sorted((x for x in found if np.isfinite(x).all()), key=lambda x: x @ x):
        values = np.array([float(plant.origin[x]) for x in plant.states]) + offset
        values[np.abs(values) < 1e-13 * np.abs(offset).max()] = 0.0
        origin = {
            **plant.origin,
            **{x: exact(float(f"{v:.15g}")) for x, v in zip(plant.states, values, strict=True)},
        }
        if residual_at_origin(replace(scenario, plant=replace(plant, origin=origin)), plant.drift)[1]:
            return ", ".join(f"{name}: {float(value):.15g}" for name, value in origin.items())
    return None


def _unsettled(system: System) -> str | None:
    F, unit = system.F.constant, np.eye(system.size)
    if not is_stable(F):
        return f"the plant does not return to the origin, which method sos needs. {_OTHER_METHODS}"
    spread = [np.kron(Fw.constant, Fw.constant) for Fw in system.diffusion]
    if spread and not is_stable(np.kron(F, unit) + np.kron(unit, F) + sum(spread)):
        return (
            "the diffusion outweighs the damping, so in mean square the plant does not return to the origin, "
            "which method sos needs. Use method: polynomial."
        )
    return None
