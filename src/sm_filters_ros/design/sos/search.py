"""Solve one scenario as it stands, backing off until the checker accepts the result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sm_filters_ros.core.errors import VerificationError
from sm_filters_ros.design.proof.gram import basis_of, exact_gram, is_positive_definite
from sm_filters_ros.design.proof.sos_check import check, rebuild
from sm_filters_ros.design.proof.sos_claims import rounded
from sm_filters_ros.design.solution import Headline, NetworkGains, Progress, Solution
from sm_filters_ros.design.sos.equations import Equations
from sm_filters_ros.design.sos.inequalities import GAIN_BOUND, boundary_conditions, gamma_rows
from sm_filters_ros.design.sos.layout import Layout
from sm_filters_ros.design.sos.matrix import Numbers, PolyMatrix, rational
from sm_filters_ros.design.sos.program import Program
from sm_filters_ros.design.sos.system import System
from sm_filters_ros.design.sos.units import choose_units
from sm_filters_ros.design.sos.unknowns import Unknowns
from sm_filters_ros.design.sos.witness import Certificate, Term, Units, Witness
from sm_filters_ros.scenario.scenario import Scenario

_MARGINS = {"clarabel": (1e-6, 1e-5, 1e-4, 1e-3), "scs": (1e-4, 1e-3, 1e-2)}
"""Theorem 3's epsilon, in the design's units. It must exceed the solver's error."""

_FULL_P_ROWS = 40  # a full P makes the whole program dense

_SMALL_GAMMA = 7
"""Below 2^-7 in the design's units, gamma is set by the margin. It is then sought again in finer units."""


def altered(scenario: Scenario, **settings: object) -> Scenario:
    return replace(scenario, design=replace(scenario.design, **settings))  # type: ignore[arg-type]


def search(scenario: Scenario, progress: Progress, given: NetworkGains | None) -> Solution | None:
    """A checked solution, or None. Only objective rms takes design.gamma into account."""
    equations, settings = Equations.of(scenario), scenario.design
    units = choose_units(scenario, equations)
    top = settings.lyapunov_degree if settings.method == "sos" and equations.excess_degree else 0
    # Terms of Q(x) that have to vanish leave no margin, so a lower degree can succeed where a higher fails.
    attempts = [(degree, False) for degree in range(top, -1, -2)]
    if given and settings.method == "sos" and len(equations.states) * len(scenario.sensors) <= _FULL_P_ROWS:
        # Theorem 1 allows it, and not every stable network has a block-diagonal P.
        attempts.append((top, True))
    for degree, full_P in attempts:
        trial = altered(scenario, lyapunov_degree=degree)
        if found := _solve(trial, equations, units, progress, given, full_P):
            break
    else:
        return None

    if settings.objective == "rms" and not given:
        progress("certifying the least gamma of these gains")
        again = search(scenario, progress, found.gains)
    elif (shortfall := units.output - units.disturbance - np.log2(found.gamma)) > _SMALL_GAMMA:
        zoom = round(shortfall)
        finer = units.model_copy(update={"disturbance": units.disturbance + zoom, "zoom": zoom})
        again = _solve(trial, equations, finer, progress, given, full_P)
    else:
        return found
    return again if again and again.gamma < found.gamma else found


def _solve(
    scenario: Scenario,
    equations: Equations,
    units: Units,
    progress: Progress,
    given: NetworkGains | None,
    full_P: bool,
) -> Solution | None:
    solver, layout = scenario.design.solver, Layout(scenario, units)
    system = System.of(scenario, equations, units).in_floats()
    unknowns = Unknowns(scenario, system, units, layout.stack(given) if given else None, full_P)
    program = Program(unknowns.count, unknowns.conditions)
    progress(Headline(f"The sum-of-squares program has {program.size}."))
    for margin in _MARGINS[solver]:
        progress(f"solving the sum-of-squares program with {solver}, margin {margin:g}")
        if not (result := program.solve(unknowns.cost(), margin, solver)):
            return None
        point, certificates = result
        c = unknowns.candidate(point)
        if np.linalg.eigvalsh(c.P.constant)[0] <= 0 or c.gamma_squared.item() <= 0:
            continue
        network = unknowns.network(point)
        if (
            not given
            and np.abs(np.linalg.eigvals(network.K)).max() * 4.0**units.root_rate > scenario.design.max_pole
        ):
            continue
        gains = given or layout.split(network)
        witness = Witness(
            method="sos" if c.Q else "polynomial",
            units=units,
            P=c.P.constant.tolist(),
            Q=[Term(monomial=list(m), matrix=q.tolist()) for m, q in (c.Q.terms if c.Q else {}).items()],
            node_bounds=[bound.constant.tolist() for bound in c.node_bounds],
            noise_floor=max(c.noise_floor.constant.item(), 0.0),
            certificates=certificates,
        )
        progress("checking the certificate in exact arithmetic")
        if found := _finish(scenario, system, gains, c.gamma_squared.item(), witness):
            return found
    return None


def _finish(
    scenario: Scenario, system: System, gains: NetworkGains, gamma_squared: float, witness: Witness
) -> Solution | None:
    """Give back the margin's share of gamma, bound V on the boundary, and check the whole."""
    unit = 2.0 ** (witness.units.output - witness.units.disturbance)
    try:
        claim = rebuild(scenario, gains, gamma_squared**0.5 * unit, witness)
        certificates = {each.name: witness.certificates[each.name] for each in claim.conditions}
        bound = next(each for each in claim.conditions if each.name == GAIN_BOUND)
        gram = exact_gram(bound, certificates[GAIN_BOUND])
        if gram is None:
            return None
        basis = basis_of(certificates[GAIN_BOUND].square)
        spare = _spare(gram.astype(float), [basis.index((row, ())) for row in gamma_rows(system)])
        gamma = rounded(rational(1.0002 * max(gamma_squared - spare, 1e-4 * gamma_squared) ** 0.5 * unit), 4)
        level, sides = _boundary_level(claim.system, claim.candidate.Q, scenario.design.solver)
        final = witness.model_copy(update={"boundary_level": level, "certificates": certificates | sides})
        solution = Solution(gains, gamma, final.model_dump())
        check(scenario, gains, gamma, solution.witness)
    except (VerificationError, np.linalg.LinAlgError):
        return None
    return solution


def _spare(gram: Numbers, rows: list[int]) -> float:
    """How much can be taken from the diagonal in `rows`, or added if negative, for `gram` to be singular."""
    others = [row for row in range(len(gram)) if row not in rows]
    coupling = np.linalg.solve(np.linalg.cholesky(gram[np.ix_(others, others)]), gram[np.ix_(others, rows)])
    return float(np.linalg.eigvalsh(gram[np.ix_(rows, rows)] - coupling.T @ coupling)[0])


def _boundary_level(
    system: System, Q: PolyMatrix | None, solver: str
) -> tuple[float, dict[str, Certificate]]:
    """A proven lower bound for x'Q(x)x on the region's boundary, or 0."""
    if Q is None or not system.region:
        return 0.0, {}
    floats, rough = system.in_floats(), Q.map(lambda value: value.astype(float))
    guess = (np.diag(rough.constant) * floats.reach**2).min()  # keeps the one unknown near 1
    program = Program(2, lambda point: boundary_conditions(floats, rough, point[:, 1, None, None] / guess))
    for margin in _MARGINS[solver]:
        if (result := program.solve(np.array([0.0, 1.0]), margin, solver)) and result[0][1] * guess > 0:
            level, certificates = float(guess / result[0][1]), result[1]
            sides = boundary_conditions(system, Q, np.array([[1 / rational(level)]]))
            grams = (exact_gram(side, certificates[side.name]) for side in sides)
            if all(gram is not None and is_positive_definite(gram) for gram in grams):
                return level, certificates
    return 0.0, {}
