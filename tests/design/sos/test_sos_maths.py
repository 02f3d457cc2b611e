"""The inequalities against calculations that share no code with them."""

from fractions import Fraction

import cvxpy
import numpy as np
import pytest
import sympy
from design.sos.sos_cases import DUFFING, UAV, changed, designed, small, stacked
from flint import fmpq
from scipy.linalg import block_diag

from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.design.proof.gram import is_positive_definite
from sm_filters_ros.design.sos.basis import global_basis, monomials
from sm_filters_ros.design.sos.equations import Equations
from sm_filters_ros.design.sos.inequalities import lemma_1
from sm_filters_ros.design.sos.matrix import PolyMatrix, rationals
from sm_filters_ros.design.sos.system import System
from sm_filters_ros.design.sos.witness import Units


def as_sympy(matrix, variables):
    def entries(value):
        return sympy.Matrix([[sympy.Rational(str(x)) for x in row] for row in value])

    terms = (entries(value) * sympy.prod(variables[k] for k in m) for m, value in matrix.terms.items())
    return sum(terms, sympy.zeros(*matrix.shape))


@pytest.mark.parametrize("degree", [0, 2, 4])
def test_lemma_1_gives_the_symbolic_gradient_and_hessian(uav, degree):
    scenario, random = uav[0], np.random.default_rng(degree)
    units = Units(root_rate=0, states=[0, 0], variables=[1, -2], readings=[0] * 3, output=0, disturbance=0)
    halves = {m: random.integers(-9, 9, (2, 2)).astype(float) for m in monomials(range(2), degree)}
    Q = PolyMatrix({m: rationals(half + half.T) for m, half in halves.items()})
    T, R = lemma_1(System.of(scenario, Equations.of(scenario), units), Q)

    x = sympy.Matrix(sympy.symbols("s alpha"))
    variables = [x[0] / 2, 4 * x[1]]
    V = x.T * as_sympy(Q, variables) * x
    assert (V.jacobian(x) - 2 * x.T * as_sympy(T, variables)).expand().is_zero_matrix
    assert (sympy.hessian(V[0], x) - 2 * as_sympy(R, variables)).expand().is_zero_matrix


def numeric(scenario):
    """Drift and readings of (x, v, u), and outputs and diffusion of x, all from the operating point."""
    plant = scenario.plant
    everything = plant.states + plant.disturbances + plant.inputs
    readings = [channel.expression for sensor in scenario.sensors for channel in sensor.channels]

    def of(rows, names):
        return PolynomialMap.of([row.about(plant.origin) for row in rows], names)

    motions = [of(rows, plant.states) for rows in plant.diffusion]
    return (
        of(plant.drift, everything),
        of(readings, everything),
        of(plant.outputs.values(), plant.states),
        motions,
    )


RICH = small(
    {"x": "-2*(x-1) + w - 0.3*(x-1)^3 + (1 + 0.1*w)*v", "w": "-w + 0.2*(x-1)*w + (1 + 0.2*x)*(u-2)"},
    ["x + 0.1*w^2", "w + 0.05*x*v"],
    plant={
        "inputs": ["u"],
        "operating_point": {"x": 1, "u": 2},
        "outputs": {"z": "x + 0.1*x*w"},
        "diffusion": [{"x": "0.2*(x-1)"}, {"w": "0.1*(x-1)*w + 0.1*w"}],
    },
    region={"box": {"x": [0, 1.5], "w": [-1, 1]}},
)


@pytest.mark.parametrize("settings", [{"form": "state"}, {"form": "free"}, {"method": "polynomial"}])
def test_ito_dissipation_holds_at_the_worst_disturbance_all_over_the_region(scenario_of, settings):
    """Inputs, two Brownian motions, nonlinear readings and outputs, and an operating point, all at once."""
    scenario = scenario_of(changed(RICH, design=settings))
    solution, proof = designed(scenario)
    witness, gains, runs_model = solution.witness, solution.gains, "method" in settings
    drift, read, output, motions = numeric(scenario)
    K, H, units = stacked(scenario, gains.K), stacked(scenario, gains.H), witness["units"]

    x, size = sympy.symbols("x w"), np.exp2(units["states"])
    unit_of_V = 4.0 ** (units["output"] - units["root_rate"])
    P = np.array(witness["P"]) * unit_of_V / np.outer(np.tile(size, 2), np.tile(size, 2))
    scaled, V = sympy.Matrix(x / size) / 2 ** units["zoom"], sympy.Integer(0)
    for term in witness["Q"]:
        factor = sympy.prod(x[k] / 2.0 ** units["variables"][k] for k in term["monomial"])
        V += unit_of_V * factor * (scaled.T * sympy.Matrix(term["matrix"]) * scaled)[0]
    derivatives = sympy.lambdify([x], [[V.diff(each) for each in x], sympy.hessian(V, x)])
    origin, B0 = np.zeros(4), drift.coefficients[:, 3]

    def supply(state, estimates, v):
        """LV + |z error|^2 - gamma^2 |v|^2, for v = (v, u - u0, the two noises)."""
        point, e = np.r_[state, v[:2]], (state - estimates).ravel()
        y = read(point) + 0.1 * v[2:]
        if runs_model:
            rates, z = [], output(estimates)
            for i, xh in enumerate(estimates):
                at = np.r_[xh, 0, v[1]]
                rates.append(
                    drift(at)
                    + gains.K[i][1] @ (estimates[1 - i] - xh)
                    + H[2 * i : 2 * i + 2] @ (y - read(at))
                )
        else:
            rates = K @ estimates.ravel() + H @ (y - read(origin)) + np.tile(B0, 2) * v[1]
            z = (block_diag(*gains.M) @ estimates.ravel())[:, None] + output(origin[:2])
        gradient, hessian = derivatives(state)
        total = gradient @ drift(point) + 2 * e @ P @ (np.tile(drift(point), 2) - np.ravel(rates))
        for fw in (motion(state) for motion in motions):
            total += fw @ hessian @ fw / 2 + np.tile(fw, 2) @ P @ np.tile(fw, 2)
        return total + np.sum((output(state) - z) ** 2) - solution.gamma**2 * v @ v

    random = np.random.default_rng(0)
    for _ in range(300):
        state, *others = random.uniform([-1, -1], [0.5, 1], (3, 2))
        estimates = state + (others - state) * 10 ** random.uniform(-3, 0)
        slope = np.array([supply(state, estimates, v) - supply(state, estimates, -v) for v in np.eye(4)]) / 2
        assert supply(state, estimates, slope / (2 * solution.gamma**2)) < proof.figures.get("noise_floor", 0)
    assert any("u - u0" in sentence for sentence in proof.proved)
    if not runs_model:
        sides = [(a, b) for t in np.linspace(0, 1, 50) for a, b in ((-1, 2 * t - 1), (0.5, 2 * t - 1))]
        sides += [(1.5 * t - 1, b) for t in np.linspace(0, 1, 50) for b in (-1, 1)]
        least = min(map(sympy.lambdify([x], V), sides))
        assert 0.9 * least < proof.figures["boundary_level"] <= least


def test_linear_plant_gives_the_gamma_of_corollary_1(scenario_of):
    drift = {"x": "-x + 2*w + v", "w": "-x - 0.5*w + 0.5*v"}
    plant = {"diffusion": {"x": "0.3*x", "w": "0.2*x"}, "outputs": {"z": "x + w"}}
    solution, _ = designed(
        scenario_of(small(drift, ["x", "w", "x - w"], plant=plant, form="free", max_pole=20))
    )

    F, Fw, M = np.array([[-1, 2], [-1, -0.5]]), np.array([[0.3, 0], [0.2, 0]]), np.ones((1, 2))
    G, S = np.array([[1, 0, 0, 0], [0.5, 0, 0, 0]]), 0.1 * np.eye(4)[1:]
    L, copies = np.array([[1, 0], [0, 1], [1, -1]]), np.tile(np.eye(2), (3, 1))
    own, graph = np.eye(3), np.eye(3) + np.roll(np.eye(3), -1, axis=1)

    def sparse(pattern, shape, **kind):
        return cvxpy.bmat(
            [[cvxpy.Variable(shape, **kind) if x else np.zeros(shape) for x in row] for row in pattern]
        )

    Q, P, g = cvxpy.Variable((2, 2), PSD=True), sparse(own, (2, 2), PSD=True), cvxpy.Variable()
    X, Y, Mh = sparse(graph, (2, 2)), sparse(graph, (2, 1)), sparse(own, (1, 2))
    s1 = Q @ F + F.T @ Q + Fw.T @ (Q + copies.T @ P @ copies) @ Fw
    s2, s4, B = P @ copies @ F - Y @ L - X @ copies, np.tile(M, (3, 1)) - Mh @ copies, P @ copies @ G - Y @ S
    inequality_27 = cvxpy.bmat(
        [
            [s1, s2.T, Q @ G, s4.T],
            [s2, X + X.T, B, Mh.T],
            [G.T @ Q, B.T, -g * np.eye(4), np.zeros((4, 3))],
            [s4, Mh, np.zeros((3, 4)), -np.eye(3)],
        ]
    )
    poles = cvxpy.bmat([[20 * P, X], [X.T, 20 * P]])
    cvxpy.Problem(cvxpy.Minimize(g), [inequality_27 << 0, poles >> 0]).solve(cvxpy.CLARABEL)
    assert solution.gamma == pytest.approx(g.value**0.5, rel=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_swept_gain_never_exceeds_the_certified_gamma(scenario_of, seed):
    random = np.random.default_rng(seed)
    n, nodes = random.integers(1, 4), random.integers(1, 5)
    F, G, L = (random.normal(size=shape).round(2) for shape in ((n, n), (n, 1), (nodes, n)))
    F = (F - (np.linalg.eigvals(F).real.max() + 0.5) * np.eye(n)).round(2)

    def text(row):
        return " + ".join(f"({value})*x{k}" for k, value in enumerate(row))

    settings = [{"form": "state"}, {"form": "free"}, {"method": "polynomial"}][seed % 3]
    keys = small({f"x{i}": f"{text(F[i])} + ({G[i, 0]})*v" for i in range(n)}, list(map(text, L)), **settings)
    for name, sensor in keys["sensors"].items():
        sensor["hears"] = [other for other in keys["sensors"] if other != name and random.random() < 0.5]
    scenario = scenario_of(keys)
    solution, proof = designed(scenario)

    K, H, M = (
        stacked(scenario, solution.gains.K),
        stacked(scenario, solution.gains.H),
        block_diag(*solution.gains.M),
    )
    s = 1j * np.r_[0, np.logspace(-2, 4, 1500)][:, None, None]
    x = np.linalg.solve(s * np.eye(n) - F, np.c_[G, np.zeros((n, nodes))][None])
    estimates = np.linalg.solve(s * np.eye(len(K)) - K, H @ (L @ x + 0.1 * np.eye(nodes + 1)[1:]))
    z = np.tile(x, (nodes, 1))
    assert np.linalg.norm(z - M @ estimates, 2, axis=(1, 2)).max() <= solution.gamma
    assert np.linalg.norm(z, 2, axis=(1, 2)).max() == pytest.approx(
        proof.figures["zero_filter_gain"], rel=1e-3
    )


@pytest.mark.parametrize(("keys", "entry", "power"), [(UAV, (0, 1), (0, 0)), (DUFFING, (1, 0), (0, 2))])
def test_nonlinear_terms_are_factored_as_documented(scenario_of, keys, entry, power):
    """The paper's 0.1521 s^2 in F, and the cross term of x^3 - xh^3 = (x^2 + x xh + xh^2)(x - xh)."""
    scenario = scenario_of(keys)
    readings = [0] * len(scenario.sensors)
    units = Units(root_rate=0, states=[0, 0], variables=[0, 0], readings=readings, output=0, disturbance=0)
    F = System.of(scenario, Equations.of(scenario), units).F
    assert F.terms[power][entry] == (fmpq(1521, 10_000) if keys is UAV else -1)


def test_basis_keeps_only_monomials_that_can_occur():
    support = {(0, 0, ()), (0, 0, (0, 0, 0, 0)), (1, 1, ())}  # diag(1 + x0^4, 1)
    assert global_basis(2, support, [0, 1]) == [(0, ()), (0, (0,)), (0, (0, 0)), (1, ())]


@pytest.mark.parametrize(
    ("offset", "definite"), [(Fraction(1, 10**10), True), (0, False), (-Fraction(1, 10**30), False)]
)
def test_definiteness_is_not_fooled_by_rounding(offset, definite):
    for k in range(2, 40):  # floating point finds a Cholesky factor for some of the singular ones
        matrix = rationals([[Fraction(k, 7), Fraction(1, 3)], [Fraction(1, 3), Fraction(7, 9 * k) + offset]])
        assert is_positive_definite(matrix) == definite
