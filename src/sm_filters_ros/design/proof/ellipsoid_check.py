"""Check an ellipsoid observer's witness in exact rationals, with no solver and no tolerance.

Every float counts as the rational that it is, so the proof is of the very gains that run.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import VerificationError
from sm_filters_ros.design.ellipsoid.problem import Inequality, QuasiLinearPlant
from sm_filters_ros.estimators.ellipsoid.observer import ObserverGains

_rational = np.frompyfunc(lambda value: fmpq(*float(value).as_integer_ratio()), 1, 1)


@dataclass(frozen=True, eq=False)
class ErrorBound:
    """What a witness proves. With no ellipsoid, the mean square is an average over time too."""

    mean_square_error: float  # of E|e|^2 in the long run
    ellipsoid: Array | None  # Pe, with limsup E e'Pe e <= 1


def verify_observer(plant: QuasiLinearPlant, gains: ObserverGains, witness: Mapping[str, Any]) -> ErrorBound:
    """The bound that `witness` proves for these gains on this plant, or else a VerificationError."""
    same = all(
        np.array_equal(np.asarray(getattr(plant, name)), np.asarray(getattr(gains, name)))
        for name in ("transition", "output", "input")
    )
    _require(same, "the observer's A, B or C is not the plant's")
    inequality = Inequality(plant, gains.sliding, _rational)
    shapes = {**inequality.shapes, **{name: (count,) for name, count in inequality.multipliers.items()}}
    unknowns = {name: _rational(_entry(witness, name, shape)) for name, shape in shapes.items()}
    beta = float(_entry(witness, "beta", ()))
    alpha = None if witness.get("alpha") is None else float(_entry(witness, "alpha", ()))

    p = unknowns["P"]
    _require(alpha is None or 0 <= alpha < 1, "alpha is not in [0, 1)")
    _require(all(min(unknowns[name]) >= 0 for name in inequality.multipliers), "a multiplier is negative")
    _require(_semidefinite(unknowns["S"]), "S is not positive semidefinite")
    _require(_semidefinite(p - _rational(np.eye(len(p)))), "P is not at least the identity")
    motion = inequality.uncorrected() + _rational(gains.linear) @ inequality.s
    supply = inequality.supply(unknowns, None if alpha is None else _rational(alpha))
    _require(
        _semidefinite(supply - motion.T @ p @ motion), "the error's energy may grow faster than it claims"
    )
    _require(
        beta > 0 and inequality.beta(unknowns) <= _rational(beta), "the noise is larger than it allows for"
    )

    if alpha is None:
        return ErrorBound(beta, None)
    level = beta / (1 - alpha) * (1 + 1e-12)  # rounded outwards
    return ErrorBound(level, _entry(witness, "P", p.shape) / level)


def _entry(witness: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> Array:
    try:
        value = np.array(witness[name], dtype=float)
    except (KeyError, TypeError, ValueError, OverflowError):
        value = np.array(np.nan)
    _require(value.shape == shape and np.isfinite(value).all(), f"{name} is missing, misshapen or not finite")
    return value


def _semidefinite(matrix: Any) -> bool:
    """Symmetric, and det(x I + matrix) has no negative coefficient, hence no positive root."""
    exact = fmpq_mat(matrix.tolist())
    return exact == exact.transpose() and all(c >= 0 for c in (-exact).charpoly().coeffs())


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise VerificationError(f"the witness proves nothing for these gains: {otherwise}.")
