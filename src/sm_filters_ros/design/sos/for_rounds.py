"""Methods `sos` and `polynomial`: gains that are proved in continuous time, and do well in rounds too.

`objective: rms` first minimises the guaranteed H2 cost. That bounds the whole region in continuous time, and
so trusts the readings too much. The gains then move towards those of least error in rounds, as far as they
can still be certified, with gamma within three times its first value. If nodes would drift apart with no
readings, either method solves again for the nearest gains that do not. The free form has neither step.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sm_filters_ros.core.errors import DesignError
from sm_filters_ros.design.sampled.closed_loop import ClosedLoop, Unstable, stability_witness
from sm_filters_ros.design.sampled.graph import BLACKOUT, NO_FAULT, Fault
from sm_filters_ros.design.sampled.linear_model import LinearModel
from sm_filters_ros.design.sampled.network import sample, with_own_blocks
from sm_filters_ros.design.solution import NetworkGains, Progress, Solution
from sm_filters_ros.design.sos.least_rms import RoundErrors
from sm_filters_ros.scenario.scenario import Scenario

_SLOWINGS = 5  # times that max_pole is halved in search of a stable sampled network
_BLENDS = (0.25, 0.5, 0.75, 1.0)  # parts of the way to gains that are stable in silence
_TOWARDS_LEAST_RMS = (1.0, 0.9, 0.75, 0.5, 0.25)
_WORTHWHILE = 0.05  # of the mean square's logarithm
_GENTLER = (0.8, 0.64, 0.5)  # factors on H
_ALLOWANCE = 3.0  # times the first solution's gamma, which soars near the edge of what can be certified

Certify = Callable[[NetworkGains], Solution | None]


def design(
    scenario: Scenario, model: LinearModel, progress: Progress, given: NetworkGains | None
) -> Solution:
    from sm_filters_ros.design.sos import synthesis  # cvxpy is slow to import

    for slowing in range(1 if given else _SLOWINGS):
        slower = replace(
            scenario, design=replace(scenario.design, max_pole=scenario.design.max_pole / 2**slowing)
        )
        try:
            solution = synthesis.design(slower, progress, given)
        except DesignError:
            if slowing:
                break
            raise
        if _is_stable(scenario, model, solution.gains):
            return solution if given else _improved(slower, model, solution, progress)
    raise DesignError(
        f"{scenario.path}: the filters are stable in continuous time, but not in rounds of "
        f"{scenario.period:g} s on these links. Shorten the period, or lower the links' delay and loss."
    )


def _improved(scenario: Scenario, model: LinearModel, first: Solution, progress: Progress) -> Solution:
    """Trade some gamma for stability with all sensors silent, and then for a smaller error."""
    from sm_filters_ros.design.sos.search import search

    settings, best = scenario.design, first

    def certified(gains: NetworkGains) -> Solution | None:
        found = search(scenario, progress, gains)
        return (
            found
            if found and found.gamma <= min(settings.gamma or np.inf, _ALLOWANCE * first.gamma)
            else None
        )

    if (
        settings.form == "state"
        and len(scenario.sensors) > 1
        and not _is_stable(scenario, model, first.gains, BLACKOUT)
    ):
        # The constraint asks for one Lyapunov matrix with and without readings, which is more than is needed.
        safe = search(replace(scenario, design=replace(settings, stable_in_silence=True)), progress, None)
        blends = (_blend(scenario, model, first.gains, safe.gains, part) for part in _BLENDS) if safe else ()
        stable = (g for g in blends if all(_is_stable(scenario, model, g, f) for f in (NO_FAULT, BLACKOUT)))
        best = next(filter(None, map(certified, stable)), best)

    if settings.objective != "rms" or settings.form != "state":
        return best
    if settings.method == "polynomial" and not scenario.plant.diffusion:  # which `_mean_square` leaves out
        best = _with_gentler_readings(scenario, model, best, certified)
    if settings.is_open or settings.method == "sos":
        progress("lowering the error in rounds")
        best = _towards_least_rms(scenario, model, best, certified)
    return best


def _with_gentler_readings(
    scenario: Scenario, model: LinearModel, best: Solution, certified: Certify
) -> Solution:
    K, H = best.gains.K, best.gains.H
    for factor in _GENTLER:
        gains = with_own_blocks(scenario, model, K, [[factor * block for block in row] for row in H])
        better = _mean_square(scenario, model, gains) < 0.9 * _mean_square(scenario, model, best.gains)
        if not (found := certified(gains) if better else None):
            break
        best = found
    return best


def _towards_least_rms(
    scenario: Scenario, model: LinearModel, best: Solution, certified: Certify
) -> Solution:
    errors = RoundErrors(scenario, model)
    target, enough = errors.descend(best.gains), errors.cost(best.gains) - _WORTHWHILE
    faults = [each for each in (NO_FAULT, BLACKOUT) if _is_stable(scenario, model, best.gains, each)]
    blends = (_blend(scenario, model, best.gains, target, part) for part in _TOWARDS_LEAST_RMS)
    better = (
        gains
        for gains in blends
        if errors.cost(gains) < enough
        and _fastest_pole(scenario, gains) <= scenario.design.max_pole
        and all(_is_stable(scenario, model, gains, each) for each in faults)
    )
    return next(filter(None, map(certified, better)), best)


def _fastest_pole(scenario: Scenario, gains: NetworkGains) -> float:
    nothing = np.zeros_like(gains.K[0][0])
    rows = (
        dict(zip(senders, row, strict=True)) for senders, row in zip(scenario.heard, gains.K, strict=True)
    )
    K = np.block([[row.get(j, nothing) for j in range(len(gains.K))] for row in rows])
    return float(np.abs(np.linalg.eigvals(K)).max())


def _blend(
    scenario: Scenario, model: LinearModel, one: NetworkGains, other: NetworkGains, part: float
) -> NetworkGains:
    K, H = (
        [[a + part * (b - a) for a, b in zip(*rows, strict=True)] for rows in zip(*pair, strict=True)]
        for pair in ((one.K, other.K), (one.H, other.H))
    )
    return with_own_blocks(scenario, model, K, H)


def _is_stable(scenario: Scenario, model: LinearModel, gains: NetworkGains, fault: Fault = NO_FAULT) -> bool:
    sampled = sample(scenario, model, gains)
    return stability_witness(sampled.errors.with_fault(fault), sampled.gains) is not None


def _mean_square(scenario: Scenario, model: LinearModel, gains: NetworkGains) -> float:
    sampled = sample(scenario, model, gains)
    try:
        covariance = ClosedLoop(sampled.errors.intact, sampled.gains).covariance()
    except Unstable:
        return np.inf
    return sum(np.trace(model.M @ X @ model.M.T) for X in sampled.errors.node_covariances(covariance))
