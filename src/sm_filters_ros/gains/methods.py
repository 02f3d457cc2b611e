"""The one table of the methods. Scenarios, gain files, nodes, designs and reports all look here."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto


class Takes(Enum):
    """What a method's expressions may hold."""

    POLYNOMIALS = auto()
    SINES = auto()  # also sin and cos of a polynomial of the states
    TIME = auto()  # also coefficients that are any function of the time
    ANYTHING = auto()


@dataclass(frozen=True)
class Method:
    """Code is named, and not imported, so that a node loads its own estimator and no design tool."""

    summary: str  # for a report
    estimator: str  # "module:name" in estimators/, which makes an Estimator from (nodes, runs)
    design: str  # the module in design/ that has `draft` and `prove`
    settings: tuple[str, ...]  # the keys that a scenario's `design` may have
    forms: tuple[str, ...] = ("state", "free")  # the first is the default
    takes: Takes = Takes.POLYNOMIALS
    discrete: bool = False  # the gain file's A x + B u + c is the next state, and not the drift
    takes_ranges: bool = False
    computes_gains: bool = False  # in each round, so its gain file holds a model and no matrices
    single_node: bool = False  # its hidden states are then memory, on which no matrix acts
    notices_divergence: bool = False  # from a run of bad readings, so the gate holds back only the first


_SUM_OF_SQUARES = ("gamma", "objective", "solver", "region", "max_pole", "lyapunov_degree")

METHODS = {
    "sos": Method(
        "the distributed H-infinity filters of Shen et al., designed by sums of squares",
        estimator="fixed_gain.estimator:linear",
        design="network_method",
        settings=(*_SUM_OF_SQUARES, "form"),
        takes=Takes.SINES,
    ),
    "tracking": Method(
        "a linear filter at each node, designed round by round for a plant that need not return to rest",
        estimator="fixed_gain.estimator:linear",
        design="network_method",
        settings=("gamma", "objective", "solver", "survive"),
        discrete=True,
        takes_ranges=True,
    ),
    "polynomial": Method(
        "a filter at each node that runs the polynomial model itself, designed by sums of squares",
        estimator="fixed_gain.estimator:polynomial",
        design="network_method",
        settings=_SUM_OF_SQUARES,
        takes=Takes.SINES,
    ),
    "kalman": Method(
        "a Kalman filter at each node, on every reading that its neighbours can relay to it",
        estimator="",  # it has a network of its own
        design="kalman.method",
        settings=("region", "tolerance", "alert_limit"),
        takes=Takes.ANYTHING,
        takes_ranges=True,
        computes_gains=True,
    ),
    "ellipsoid": Method(
        "the observer of Velazquez and Poznyak, for a plant that is only roughly linear",
        estimator="ellipsoid.equations:estimator",
        design="ellipsoid.method",
        settings=("solver", "form", "alpha", "sliding", "remainder"),
        forms=("ellipsoid", "mean_square"),
        discrete=True,
        single_node=True,
    ),
    "mean_module": Method(
        "Basin's sliding-mode filter, which corrects by the sign of each surprise",
        estimator="mean_module.equations:mean_module_estimator",
        design="unproved_method",
        settings=("initial_spread",),
        takes=Takes.TIME,
        single_node=True,
        notices_divergence=True,
    ),
    "mean_square": Method(
        "Basin's filter for polynomial plants, which aims at the least mean-square error",
        estimator="mean_module.equations:mean_square_estimator",
        design="unproved_method",
        settings=("initial_spread",),
        takes=Takes.TIME,
        single_node=True,
        notices_divergence=True,
    ),
    "differentiator": Method(
        "Levant's filtering differentiator, which needs no model of what drives the signal",
        estimator="differentiator.equations:estimator",
        design="unproved_method",
        settings=("lipschitz", "filter_order", "implicit"),
        discrete=True,
        single_node=True,
    ),
}
