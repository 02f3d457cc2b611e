"""Errors that persist. They are sought last, so they cannot stand in for a bias that was missed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sm_filters_ros.calibration.choice import priors
from sm_filters_ros.calibration.smoother.fit import Fit, Prior, Solver
from sm_filters_ros.calibration.smoother.problem import Values
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.arrays import Mask

_CONVINCING, _MIXED = 15.0, 4.0  # falls in the cost, which is -2 log likelihood
_KNOWN = 0.35  # the deviation of a size's logarithm
_FIRST_SEC, _TIME_STEP = 2.0, 2.5  # where the search for the time constant starts, and its factor
_APART_SEC, _LONGEST_SEC = 0.5, 60.0


@dataclass(frozen=True)
class Drifts:
    fit: Fit
    time_error: float  # of the time constant's logarithm
    are_mixed: bool  # of quick and slow parts, so that no one time constant describes them


def look_for_drifts(
    solver: Solver, sample: Sequence[Segment], white: Values, can: Mask, moves: bool
) -> Drifts | None:
    """Of the channels that `can`, with the parameters held. Their time constant is the same for all.

    Real errors mix quick and slow parts, and the slow are those that a filter cannot average away. So the
    time constant is fitted to readings that are well apart.
    """
    problem, segments = solver.problem, list(sample)
    if not can.any():
        return None
    held = Prior.held_at(white.parameters)
    sizes, samples = white.deviations.copy(), np.median(np.concatenate([each.samples for each in segments]))
    sizes[problem.drifts[can]] = 0.6 * sizes[problem.noises[can]] / samples**0.5
    start = replace(white, deviations=sizes)
    prior = priors.deviation_prior(problem, start, can, moves)

    def fit_at(seconds: float, values: Values, chosen: list[Segment], passes: int = 8) -> Fit:
        times = np.where(can, seconds, values.drift_times)
        return solver.fit(chosen, replace(values, drift_times=times), held, prior, passes, reweigh=False)

    plain = solver.fit(
        segments, white, held, priors.deviation_prior(problem, white, False, moves), 1, reweigh=False
    )
    first, apart = (_FIRST_SEC, _APART_SEC) if problem.axes else (20 * problem.knot_sec, 0.0)
    whole = fit_at(first, start, segments)
    if plain.cost - whole.cost < _CONVINCING / 3:
        return None
    thinned = [each.thinned(can[each.channels], apart / problem.knot_sec) for each in segments]
    seconds, error = _line_search(
        lambda seconds: fit_at(seconds, whole.values, thinned).cost, first, 2 * problem.knot_sec
    )
    fit = fit_at(seconds, whole.values, segments)
    if plain.cost - fit.cost < _CONVINCING or np.median(fit.deviation_errors[problem.drifts[can]]) > _KNOWN:
        return None
    quicker = fit_at(seconds / _TIME_STEP**0.5, fit.values, segments)
    return Drifts(fit, error, bool(fit.cost - quicker.cost > _MIXED))


def _line_search(cost: Callable[[float], float], first: float, least: float) -> tuple[float, float]:
    """The time of least cost, by a parabola through three steps, and the deviation of its logarithm."""
    costs, best = {0: cost(first)}, 0
    while steps := [
        k for k in (best - 1, best + 1) if k not in costs and least < first * _TIME_STEP**k < _LONGEST_SEC
    ]:
        costs[steps[0]] = cost(first * _TIME_STEP ** steps[0])
        best = min(costs, key=costs.__getitem__)
    low, middle, high = (costs.get(k, costs[best]) for k in (best - 1, best, best + 1))
    bend = max(low + high - 2 * middle, 1.0)
    seconds = first * _TIME_STEP ** (best + (low - high) / (2 * bend))
    return seconds, float(np.log(_TIME_STEP) * (2 / bend) ** 0.5)
