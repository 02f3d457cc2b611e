"""The functions that an expression may call: each one's value, and its derivative by each argument."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError

RECIPROCAL = "1/"
SIGN = "sign"  # only as the derivative of abs
TIME = "t"


class DomainError(InputError):
    """A function has no value for its argument."""


@dataclass(frozen=True)
class Function:
    ufunc: np.ufunc
    partials: Callable[..., Sequence[Any]]  # from a maker of calls, and the arguments

    def __call__(self, *arguments: Array | float) -> Array:
        """NaN outside its domain, and where it overflows."""
        with np.errstate(all="ignore"):
            values = self.ufunc(*arguments)
        return np.where(np.isfinite(values), values, np.nan)


def _of_atan2(call: Callable[..., Any], y: Any, x: Any) -> list[Any]:
    inverse_square = call(RECIPROCAL, x * x + y * y)
    return [x * inverse_square, -y * inverse_square]


FUNCTIONS = {
    "sin": Function(np.sin, lambda call, x: [call("cos", x)]),
    "cos": Function(np.cos, lambda call, x: [-call("sin", x)]),
    "tan": Function(np.tan, lambda call, x: [1 + call("tan", x) ** 2]),
    "tanh": Function(np.tanh, lambda call, x: [1 - call("tanh", x) ** 2]),
    "exp": Function(np.exp, lambda call, x: [call("exp", x)]),
    "log": Function(np.log, lambda call, x: [call(RECIPROCAL, x)]),
    "sqrt": Function(np.sqrt, lambda call, x: [0.5 * call(RECIPROCAL, call("sqrt", x))]),
    "abs": Function(np.abs, lambda call, x: [call(SIGN, x)]),
    "atan2": Function(np.arctan2, _of_atan2),
    RECIPROCAL: Function(np.reciprocal, lambda call, x: [-(call(RECIPROCAL, x) ** 2)]),
    SIGN: Function(np.sign, lambda call, x: [0]),
}
CALLABLE = tuple(name for name in FUNCTIONS if name not in (RECIPROCAL, SIGN))
