"""Lower the mean-square error over sparse gains, by preconditioned L-BFGS.

SciPy's L-BFGS takes no preconditioner, and its line search fails where the cost is infinite, as
it is here for every unstable step.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.design.sampled.closed_loop import ROUGH, ClosedLoop, Unstable
from sm_filters_ros.design.sampled.error_system import ErrorSystem
from sm_filters_ros.design.sampled.worst_case import worst_case

# Modes that the cost cannot see drift to the unit circle, and states that it does not weigh, such as
# velocities, get used as scratch space. So every state has a weight, beside the system's jitter.
# States are scaled so that their errors are near 1.
_WEIGHT_FLOOR = 0.1
_GAIN_FLOOR = 1e-4  # the same, where gamma is sought
_LARGE = 50  # errors, from which single precision pays
_ENOUGH = 4e-3  # the descent ends when ten steps gain less than this share of the cost
_REFRESH = 10  # steps between new preconditioners


@dataclass
class Term:
    """One part of the cost: the mean-square error of one system.

    With `gamma`, it is the system's entropy instead, which is finite only for a gain below gamma.
    Past `knee` it counts by its logarithm, so that one costly fault cannot outweigh the intact network.
    """

    system: ErrorSystem
    share: float = 1.0
    discount: float = 1.0
    gamma: float | None = None
    knee: float = np.inf

    def __post_init__(self) -> None:
        outputs, states = self.system.M.T @ self.system.M, np.diag(self.system.current)
        self.weight, self.gain_weight = outputs + _WEIGHT_FLOOR * states, outputs + _GAIN_FLOOR * states
        # The latest solutions, from which the next ones start.
        self.P: Array | None = None
        self.X: Array | None = None


@dataclass(frozen=True)
class Slope:
    """A term's value and gradient, and the two factors of its Gauss-Newton curvature."""

    value: float
    gradient: Array  # for each of system.entries
    P: Array  # times the weight of the term
    X: Array


def cost(term: Term, gains: Array) -> float:
    """The mean-square error alone, roughly; or infinity."""
    try:
        loop = ClosedLoop(term.system, gains, term.discount, ROUGH, len(term.weight) > _LARGE)
        return float(np.vdot(term.weight, loop.covariance(term.system.jitter, term.X)))
    except Unstable:
        return np.inf


def evaluate(term: Term, gains: Array) -> Slope:
    """Two Lyapunov equations give the value and the whole gradient."""
    floor = term.system.jitter
    if term.gamma is None:
        loop = ClosedLoop(term.system, gains, term.discount, ROUGH, len(floor) > _LARGE)
        (X, residual), P = loop.covariance_and_residual(floor, term.X), loop.cost_to_go(term.weight, term.P)
        value = float(np.vdot(term.weight, X) + np.vdot(P, residual))  # so its error is of second order
    else:
        # The entropy's gradient is that of a mean-square cost, with the worst disturbance in place.
        worst = worst_case(term.system, gains, term.gamma, term.gain_weight, residual=1e-6)
        root = term.gamma * np.linalg.inv(np.linalg.cholesky(worst.slack)).T
        loop = worst.loop.driven_by(root)
        P, X = worst.P, loop.covariance(floor, term.X)
        value = 2 * term.gamma**2 * float(np.log(np.diag(root)).sum()) + float(floor @ np.diag(P))

    term.P, term.X = P, X
    gradient = mean_square_gradient(loop, P, X, term.discount)
    rows, columns, _ = loop.system.entries
    share = term.share * min(term.knee / value, 1.0) if value > 0 else term.share
    if value > term.knee:
        value = term.knee * (1 + np.log(value / term.knee))
    return Slope(term.share * value, share * gradient[rows, columns], share * P, X)


def mean_square_gradient(loop: ClosedLoop, P: Array, X: Array, discount: float = 1.0) -> Array:
    """By the rows of G that hold gains, from the cost to go and the covariance."""
    system, now = loop.system, loop.system.current
    C, D = discount * system.compact_C, system.D
    gradient = -(P[now] @ loop.A @ X @ C.T + P[now] @ loop.B @ D.T) * system.mean
    if system.covariance is not None:
        innovations = C @ (C @ X).T + D @ D.T
        gradient += P[now] @ loop.G @ (system.covariance * innovations)
    return 2 * gradient


def _evaluate_within_reach(term: Term, gains: Array) -> Slope:
    """Rough solutions can disagree about a term at the very edge of stability. Then it steps back."""
    while True:
        try:
            return evaluate(term, gains)
        except Unstable:
            term.P = term.X = None
            if term.gamma is None:
                term.discount *= 0.99
            else:
                term.gamma *= 1.01


class Preconditioner:
    """The curvature of the cost in each node's own gains, leaving out how nodes interact."""

    def __init__(self, terms: Sequence[Term], slopes: Sequence[Slope], owner: Integers) -> None:
        self._spans = np.flatnonzero(np.diff(owner, prepend=-1, append=-1))
        blocks = [np.zeros((size, size)) for size in np.diff(self._spans)]
        for term, slope in zip(terms, slopes, strict=True):
            system = term.system
            rows, columns, which = system.entries
            for node in np.unique(owner[which]):
                mine = owner[which] == node
                states, innovations = np.unique(rows[mine]), np.unique(columns[mine])
                C, D, mean = system.C[innovations], system.D[innovations], system.mean[innovations]
                both = np.outer(mean, mean)
                if system.covariance is not None:
                    both += system.covariance[np.ix_(innovations, innovations)]
                spread = both * (term.discount**2 * C @ slope.X @ C.T + D @ D.T)
                place = which[mine] - self._spans[node]
                blocks[node][np.ix_(place, place)] += 2 * np.kron(slope.P[np.ix_(states, states)], spread)
        self._inverses = [_inverse(block) for block in blocks]

    def __call__(self, vector: Array) -> Array:
        parts = np.split(vector, self._spans[1:-1])
        return np.concatenate([inverse @ part for inverse, part in zip(self._inverses, parts, strict=True)])


def _inverse(curvature: Array) -> Array:
    """Made positive definite, which rounding and gains that have no effect could prevent."""
    size = np.sqrt(np.abs(np.diag(curvature)) + 1e-14)
    try:
        values, vectors = np.linalg.eigh(curvature / np.outer(size, size))
    except np.linalg.LinAlgError:  # NumPy's driver can fail on the repeated eigenvalues of a symmetric site
        values, vectors = eigh(curvature / np.outer(size, size), driver="ev")
    vectors /= size[:, None]
    return vectors / (np.abs(values) + 1e-7) @ vectors.T


def descend(
    terms: Sequence[Term],
    gains: Array,
    owner: Integers,
    steps: int,
    report: Callable[[int], None] = lambda _: None,
) -> Array:
    """Better gains, from ones for which every term is finite. `owner` is the node of each gain."""

    def total(
        point: Array, method: Callable[[Term, Array], Slope] = evaluate
    ) -> tuple[float, Array, list[Slope]]:
        slopes, gradient = [method(term, point) for term in terms], np.zeros_like(point)
        for term, slope in zip(terms, slopes, strict=True):
            gradient[term.system.entries[2]] += slope.gradient
        return sum(slope.value for slope in slopes), gradient, slopes

    value, gradient, slopes = total(gains, _evaluate_within_reach)
    memory: deque[tuple[Array, Array]] = deque(maxlen=20)
    values = [value]
    for step in range(steps):
        report(step)
        if step % _REFRESH == 0 or not memory:
            precondition = Preconditioner(terms, slopes, owner)
        direction = -_inverse_hessian(memory, precondition, gradient)
        for length in 0.3 ** np.arange(12):
            try:
                new_value, new_gradient, slopes = total(gains + length * direction)
            except Unstable:
                continue
            if new_value <= value + 1e-4 * length * (gradient @ direction):
                break
        else:
            if not memory:
                break
            memory.clear()  # the curvature has changed too much for what was learnt
            slopes = total(gains, _evaluate_within_reach)[2]
            continue
        if direction @ (new_gradient - gradient) > 0:
            memory.append((length * direction, new_gradient - gradient))
        gains, value, gradient = gains + length * direction, new_value, new_gradient
        values.append(value)
        if len(values) > _REFRESH and values[-_REFRESH] - value < _ENOUGH * value:
            break
    return gains


def _inverse_hessian(
    memory: deque[tuple[Array, Array]], precondition: Preconditioner, vector: Array
) -> Array:
    """The two-loop recursion."""
    weights = []
    for move, change in reversed(memory):
        weights.append(move @ vector / (move @ change))
        vector = vector - weights[-1] * change
    vector = precondition(vector)
    if memory:
        move, change = memory[-1]
        vector *= move @ change / (change @ precondition(change))
    for (move, change), weight in zip(memory, reversed(weights), strict=True):
        vector += (weight - change @ vector / (move @ change)) * move
    return vector
