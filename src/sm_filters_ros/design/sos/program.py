"""Turn conditions that are affine in some unknowns into a semidefinite program: Lemma 3 and Theorem 3."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import cvxpy
import numpy as np
from scipy import sparse

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.proof.gram import Basis, Key, places
from sm_filters_ros.design.solver import solve
from sm_filters_ros.design.sos.basis import global_basis, regional_bases
from sm_filters_ros.design.sos.matrix import Condition, times
from sm_filters_ros.design.sos.witness import Certificate, Square

Affine = dict[int, float]
"""The coefficient of each unknown. Unknown 0 is the constant 1."""

_BATCH = 32  # trial points at a time, which bounds the memory


@dataclass
class _Expanded:
    """A condition with each coefficient of its lower triangle as an affine function."""

    condition: Condition
    coefficients: dict[Key, Affine]

    def bases(self) -> tuple[Basis, Basis]:
        size, where = self.condition.matrix.shape[0], self.condition.where
        variables = {k for *_, monomial in self.coefficients for k in monomial}
        variables |= {k for side in where for monomial in side.terms for k in monomial}
        if where:
            return regional_bases(size, self.coefficients, variables)
        return global_basis(size, self.coefficients, variables), []


class Program:
    """Minimise cost @ unknowns, such that each condition of `build(unknowns)` has an SOS certificate.

    Each Gram matrix is written as an affine function that satisfies its identity, so the solver's
    tolerance costs only definiteness, and a network's sparsity stays visible to it.
    """

    def __init__(self, count: int, build: Callable[[Array], list[Condition]]) -> None:
        self._count = self._total = count
        self._expanded = _expand(count, build)
        self._pinned: set[int] = set()
        while stray := self._stray_unknowns():
            self._pin(stray)
        self._grams: dict[str, tuple[Basis, list[tuple[int, int, float]]]] = {}
        self._multipliers: dict[str, tuple[Basis, list[np.ndarray]]] = {}
        for each in self._expanded:
            self._parameterise(each)

    @property
    def size(self) -> str:
        """In words."""
        rows = [len(basis) for basis, _ in self._grams.values()]
        return f"{self._total - 1:,} unknowns, and {len(rows)} Gram matrices of up to {max(rows)} rows"

    def _stray_unknowns(self) -> set[int]:
        """Those in a coefficient that no square can produce. Only exact zeros there can be verified."""
        stray: set[int] = set()
        for each in self._expanded:
            if not each.condition.where:
                possible = places(each.bases()[0])
                stray.update(*(affine for key, affine in each.coefficients.items() if key not in possible))
        return stray

    def _pin(self, unknowns: set[int]) -> None:
        self._pinned |= unknowns
        for each in self._expanded:
            left = {
                key: {k: c for k, c in a.items() if k not in unknowns} for key, a in each.coefficients.items()
            }
            each.coefficients = {key: affine for key, affine in left.items() if affine}

    def _parameterise(self, each: _Expanded) -> None:
        basis, small = each.bases()
        wanted: dict[Key, Affine] = defaultdict(dict, each.coefficients)
        multipliers = []
        for side in each.condition.where:
            index = np.zeros((len(small),) * 2, dtype=int)
            lower = np.tril_indices(len(small))
            index[lower] = index.T[lower] = self._total + np.arange(len(lower[0]))
            self._total += len(lower[0])
            multipliers.append(index)
            for (i, j, monomial), entries in places(small).items():
                for power, coefficient in side.terms.items():
                    affine = wanted[i, j, times(monomial, power)]
                    for entry in entries:
                        affine[index[entry]] = affine.get(index[entry], 0.0) - coefficient.item()

        triplets = []  # (entry of the Gram matrix, unknown, coefficient)
        for key, entries in places(basis).items():
            if key[0] < key[1]:
                continue
            # One entry takes the coefficient. The others are free, and are subtracted from it.
            first, *others = ((a, b) for a, b in entries if a >= b)
            weight = {(a, b): 1 + (key[0] == key[1] and a != b) for a, b in entries}
            terms = [(first, k, c / weight[first]) for k, c in wanted[key].items() if c]
            for entry in others:
                terms += [(entry, self._total, 1.0), (first, self._total, -weight[entry] / weight[first])]
                self._total += 1
            triplets += [(p * len(basis) + q, k, c) for (a, b), k, c in terms for p, q in {(a, b), (b, a)}]
        self._grams[each.condition.name] = basis, triplets
        self._multipliers[each.condition.name] = small, multipliers

    def solve(self, cost: Array, margin: float, solver: str) -> tuple[Array, dict[str, Certificate]] | None:
        """The unknowns and the certificates, with every Gram matrix at least `margin`; or None."""
        if 0 in self._pinned or not all(triplets for _, triplets in self._grams.values()):
            return None
        free = [k for k in range(1, self._total) if k not in self._pinned]
        variable = cvxpy.Variable(len(free))
        maps, constraints = {}, []

        def semidefinite(linear: sparse.csc_array, size: int, least: float) -> None:
            entries = linear[:, free] @ variable + linear[:, [0]].toarray().ravel()
            constraints.append(cvxpy.reshape(entries, (size, size), order="C") >> least * np.eye(size))

        for name, (basis, triplets) in self._grams.items():
            rows, columns, values = zip(*triplets, strict=True)
            maps[name] = sparse.csc_array((values, (rows, columns)), shape=(len(basis) ** 2, self._total))
            semidefinite(maps[name], len(basis), margin)
            for index in self._multipliers[name][1]:
                if index.size:
                    semidefinite(
                        sparse.eye_array(self._total, format="csr")[index.ravel()].tocsc(), len(index), 0
                    )
        objective = np.pad(cost, (0, self._total - self._count))[free] @ variable
        if not solve(cvxpy.Problem(cvxpy.Minimize(objective), constraints), solver):
            return None

        point = np.zeros(self._total)
        point[0], point[free] = 1.0, variable.value
        if not (np.abs(point) < 1e100).all():
            return None
        certificates = {}
        for name, (basis, _) in self._grams.items():
            gram, (small, multipliers) = (maps[name] @ point).reshape(len(basis), -1), self._multipliers[name]
            certificates[name] = Certificate(
                square=_square(basis, (gram + gram.T) / 2),
                multipliers=[_square(small, _factor(point[index])) for index in multipliers],
            )
        return point[: self._count], certificates


def _expand(count: int, build: Callable[[Array], list[Condition]]) -> list[_Expanded]:
    """Read off the affine functions, by evaluating at 0 and at each unit vector."""
    expanded: list[_Expanded] = []
    for start in range(1, count, _BATCH):
        unknowns = [0, *range(start, min(start + _BATCH, count))]
        points = np.equal.outer(unknowns, np.arange(count)).astype(float)
        built = build(points)
        expanded = expanded or [_Expanded(condition, {}) for condition in built]
        for each, condition in zip(expanded, built, strict=True):
            for monomial, value in condition.matrix.terms.items():
                change = np.tril(np.broadcast_to(value, (len(unknowns), *value.shape[-2:])))
                change[1:] -= change[0]
                for k, i, j in np.argwhere(change).tolist():
                    each.coefficients.setdefault((i, j, monomial), {})[unknowns[k]] = change[k, i, j]
    return expanded


def _factor(matrix: Array) -> Array:
    """R such that R R' is the nearest positive semidefinite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(values.clip(min=0))


def _square(basis: Basis, matrix: Array) -> Square:
    return Square(
        rows=[row for row, _ in basis], monomials=[list(m) for _, m in basis], matrix=matrix.tolist()
    )
