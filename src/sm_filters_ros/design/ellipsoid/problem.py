"""The plant of the ellipsoid observer, and the inequality that bounds its error.

With e = xh - x, d = f(x) - A x and z = (e, d, phi, xi_y), the error moves as e+ = F z - xi_x. If
M - F'PF is positive semidefinite, then E e+'P e+ <= E e'We + beta, where

    z'Mz = e'We + tau |d|^2 + xi_y' S xi_y + 2 xi_y' N (e; d) - q(z)
    beta = tau D + tr(S Xi_y) + tr(P Xi_x)

The term in N has zero mean, and q is never negative. `Inequality` builds these from the solver's
variables for the design, and from exact rationals for the check.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.checked_arrays import covariance, matrix
from sm_filters_ros.core.errors import InputError


@dataclass(frozen=True, eq=False)
class QuasiLinearPlant:
    """x+ = f(x) + B u + xi_x and y = C x + xi_y, where |f(x) - A x|^2 <= f0 + f1 |x|^2.

    The noises have zero mean given the past, and covariances at most those stated. They need not be Gaussian.
    """

    transition: Array  # A
    output: Array  # C
    process_covariance: Array  # Xi_x
    measurement_covariance: Array  # Xi_y
    input: Array | None = None  # B
    f0: float = 0.0
    f1: float = 0.0
    state_mean_square: float = 0.0  # X, a bound on E|x|^2 in the long run, taken on trust

    def __post_init__(self) -> None:
        m, n = matrix("output", self.output).shape
        checked = {
            "transition": matrix("transition", self.transition, n, n),
            "output": matrix("output", self.output),
            "process_covariance": covariance("process_covariance", self.process_covariance, n),
            "measurement_covariance": covariance("measurement_covariance", self.measurement_covariance, m),
            "input": None if self.input is None else matrix("input", self.input, rows=n),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not all(0 <= value < 1e30 for value in (self.f0, self.f1, self.state_mean_square)):
            raise InputError("f0, f1 and state_mean_square must be finite and not negative.")
        if self.f1 and not self.state_mean_square:
            raise InputError(
                "f1 is not zero, so the bound depends on the state's size. Give state_mean_square."
            )


class Inequality:
    """M, F and beta. `lift` turns an array of floats into the kind of number to compute with."""

    def __init__(
        self, plant: QuasiLinearPlant, sliding: Array, lift: Callable[[Any], Any] = np.asarray
    ) -> None:
        self._plant, self._lift = plant, lift
        m, n = plant.output.shape
        self._sliding = lift(sliding)
        self._nonlinear = bool(plant.f0 or plant.f1)
        self._switching = m > 1 and bool(sliding.any())  # with one output, phi is s
        sizes = [n, n * self._nonlinear, m * self._switching, m]
        self.size = sum(sizes)
        # Each of these matrices picks its namesake out of z.
        self.e, self._d, phi, self._xi = np.split(lift(np.eye(self.size)), np.cumsum(sizes)[:-1])
        self.s = self._xi - lift(plant.output) @ self.e
        self._phi = phi if self._switching else self.s
        self.shapes = {"P": (n, n), "S": (m, m), "N": (m, n + sizes[1])}
        self.multipliers = {"tau": 1} if self._nonlinear else {}  # name: how many; none may be negative
        if self._switching:
            self.multipliers |= {"a": m, "b": m, "c": m, "g": 1}

    def uncorrected(self) -> Any:
        """F, but for its term L s."""
        motion = self._lift(self._plant.transition) @ self.e + self._sliding @ self._phi
        return motion - self._d if self._nonlinear else motion

    def supply(self, unknowns: Mapping[str, Any], alpha: Any | None) -> Any:
        """M, where W = alpha P, or else W = P - I."""
        e, d, xi, p = self.e, self._d, self._xi, unknowns["P"]
        w = p - e @ e.T if alpha is None else p * alpha
        total = e.T @ w @ e + xi.T @ unknowns["S"] @ xi + xi.T @ (unknowns["N"] * 2) @ np.vstack([e, d])
        if self._nonlinear:
            total = total + (d.T @ d) * unknowns["tau"][0]
        if self._switching:
            total = total - self._sign_facts(unknowns)
        return (total + total.T) / 2

    def beta(self, unknowns: Mapping[str, Any]) -> Any:
        plant, lift = self._plant, self._lift
        total = (unknowns["S"] @ lift(plant.measurement_covariance)).trace()
        total = total + (unknowns["P"] @ lift(plant.process_covariance)).trace()
        if self._nonlinear:
            f0, f1, x = lift([plant.f0, plant.f1, plant.state_mean_square])
            total = total + unknowns["tau"][0] * (f0 + f1 * x)
        return total

    def _sign_facts(self, unknowns: Mapping[str, Any]) -> Any:
        """q: products that phi = |s| Sign(s) never makes negative."""
        s, phi = self.s, self._phi
        (root,) = self._lift([math.nextafter(math.sqrt(len(s)), math.inf)])  # at least sqrt(m)
        q = (s.T @ s * root - s.T @ phi) * unknowns["g"][0]
        for i, (s_i, phi_i) in enumerate(zip(s, phi, strict=True)):
            q = q + np.outer(s_i, phi_i - s_i) * unknowns["a"][i]
            q = q + (s.T @ s - np.outer(phi_i, phi_i)) * unknowns["b"][i]
            q = q + np.outer(phi_i, phi_i - s_i) * unknowns["c"][i]
        return q
