"""The inner loops are typed Python that the build compiles with Cython. This finds the compiled copies.

A *unit* is a list of modules that become one extension, so that they call each other at the speed of C.
`compile_units.py`, beside `setup.py`, says what such a module may contain. Where an extension is missing, or
older than its modules, those run as they stand: with the same results, some hundred times more slowly.
"""

from __future__ import annotations

import hashlib
import warnings
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias, TypeVar

# Contiguous NumPy arrays. Compiled code holds views of them, which it can only index.
Vector: TypeAlias = Any  # float64, of one axis
Matrix: TypeAlias = Any  # float64, of two
Cube: TypeAlias = Any  # float64, of three
Indices: TypeAlias = Any  # int64, of one
Flags: TypeAlias = Any  # bool, of one

_KALMAN = (
    *("settings", "polynomials", "motion.base", "motion.linear", "motion.polynomial", "motion.unicycle"),
    *("motion.omnidirectional", "motion.rotations", "motion.inertial"),
    *("channels", "relay", "state", "update", "yardstick", "hypothesis", "costs", "hypotheses"),
    *("noise", "fit", "recovery", "protection", "offer", "round", "central"),
)
_GATED = ("health_report", "plan", "gate", "health", "misfit_watch", "screen", "screens")
_COMMON = ("core.limits", "core.status_bits", "core.scalars", "network.repeat_watch")
UNITS = {  # the folder of each extension, and its modules, each after those that it imports
    "estimators.differentiator": ("estimators.differentiator.kernel",),
    "estimators.fixed_gain": (
        *_COMMON,
        "estimators.fixed_gain.shortage",
        *(f"network.gated.{name}" for name in _GATED),
    ),
    "estimators.kalman": (
        *_COMMON,
        *(f"estimators.kalman.{name}" for name in _KALMAN),
        *(f"network.kalman.{name}" for name in ("sensor", "neighbours", "reach", "node", "batch")),
    ),
}
EXTENSION = "_compiled"  # its name within the unit's folder

_ROOT = Path(__file__).parents[1]
T = TypeVar("T")


class InterpretedWarning(UserWarning):
    """The filters run without their compiled code."""


def entry(function: T) -> T:
    """Marks what Python may call in a compiled copy. All else in it is hidden, but for constructors."""
    return function


def compiled(member: T) -> T:
    """The compiled copy of a unit's class or function, or else the one given."""
    package, _, module = member.__module__.partition(".")
    extension = _extension(package, next(unit for unit in UNITS if module in UNITS[unit]))
    return getattr(extension, member.__name__) if extension else member  # type: ignore[attr-defined]


def sources(unit: str) -> list[Path]:
    return [_ROOT.joinpath(*module.split(".")).with_suffix(".py") for module in UNITS[unit]]


def digest(unit: str) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources(unit))).hexdigest()


@cache
def _extension(package: str, unit: str) -> ModuleType | None:
    try:
        extension = import_module(f"{package}.{unit}.{EXTENSION}")
    except (ImportError, ValueError):
        extension = None
    if extension and digest(unit) == extension.DIGEST:
        return extension
    _warn_once()
    return None


@cache
def _warn_once() -> None:
    warnings.warn(
        "the filters' compiled code is missing or out of date, so they run far more slowly. "
        "Install a C compiler and Python's headers (apt install gcc python3-dev cython3), "
        "and then install or build sm_filters_ros again.",
        InterpretedWarning,
        stacklevel=2,
    )
