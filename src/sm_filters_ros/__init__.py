"""Distributed state estimation on ROS 2. The names in `__all__` are the public API: see docs/api.md."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {  # each is imported when first used, so that a node loads no design tool
    "core.errors": ("SmfError", "InputError", "DesignError", "VerificationError", "RunError"),
    "scenario.file": ("load_scenario",),
    "design.pipeline": ("design_gains",),
    "design.proof.verification": ("verify_gains",),
    "simulation.network_filter": ("NetworkFilter",),
    "estimators.differentiator.stream": ("Differentiator", "DifferentiatorSettings", "LipschitzWarning"),
    "estimators.differentiator.tuning": ("suggest_settings",),
    "estimators.mean_module.belief": ("PolynomialPlant", "polynomial_drift"),
    "estimators.mean_module.stream": ("DivergenceWarning",),
    "estimators.mean_module.mean_square": ("MeanSquareFilter",),
    "estimators.mean_module.mean_module": ("MeanModuleFilter",),
    "estimators.ellipsoid.observer": ("EllipsoidObserver", "ObserverGains"),
    "design.ellipsoid.problem": ("QuasiLinearPlant",),
    "design.ellipsoid.synthesis": ("design_observer",),
    "design.proof.ellipsoid_check": ("verify_observer",),
}
_RENAMED = {"design_gains": "design", "verify_gains": "verify"}  # here, `design` is a package
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), _RENAMED.get(name, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
