"""When a program is infeasible, find by solving others what nearby setting works."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from sm_filters_ros.algebra.polynomial import exact
from sm_filters_ros.design.proof.sos_claims import region_text
from sm_filters_ros.design.solution import NetworkGains, Progress, Solution
from sm_filters_ros.design.sos.equations import Equations
from sm_filters_ros.design.sos.obstacles import obstacle
from sm_filters_ros.design.sos.search import altered, search
from sm_filters_ros.design.sos.units import choose_units
from sm_filters_ros.scenario.scenario import Region, Scenario

Found = tuple[Scenario, Solution]
_BISECTIONS = 4  # which narrow a factor of 4 to 9 %


def nearest(scenario: Scenario, progress: Progress, given: NetworkGains | None) -> str:
    """The cause, and settings for which a checked design was found."""
    settings, equations = scenario.design, Equations.of(scenario)
    scenario = altered(scenario, objective="hinf", gamma=None)

    def attempt(trial: Scenario) -> Found | None:
        progress(f"infeasible; trying region {region_text(trial)}, max_pole {trial.design.max_pole:g}")
        solution = search(trial, lambda _: None, given)
        return (trial, solution) if solution else None

    def with_poles(factor: float) -> Found | None:
        return attempt(altered(scenario, max_pole=float(_tidy(settings.max_pole * factor))))

    size = 2.0 ** min(choose_units(scenario, equations).variables)
    region = settings.region or Region(radius=_tidy(4 * size))

    def with_region(factor: float) -> Found | None:
        return attempt(altered(scenario, region=_resized(region, factor)))

    faster = smaller = None
    other = None if given else _other_filter(scenario, progress)
    natural = max(np.abs(np.linalg.eigvals(equations.slopes(equations.f))).max(), 1 / scenario.period)
    if not given and not other:  # poles far above the rate of the rounds help only on paper
        steps = 2 + max(0, int(np.ceil(np.log2(natural / settings.max_pole) / 2)))
        faster = _first_that_works(with_poles, 4.0, min(steps, 12))
    if equations.excess_degree:
        smaller = _first_that_works(with_region, 0.25, 8)

    fixes = []
    if smaller:
        fixes.append(f"region: {region_text(smaller[0])} (gamma {smaller[1].gamma:g})")
    if faster:
        fixes.append(f"max_pole: {faster[0].design.max_pole:g} (gamma {faster[1].gamma:g})")
    if other and not fixes:
        return f"no linear filter of this form could be certified. Under `design`, this works: {other}."
    also = f" With the region as it is, so does {other}." if other else ""
    if smaller and not settings.region:
        return f"the global problem is infeasible. Under `design`, this works: {', or '.join(fixes)}.{also}"
    if fixes:
        causes = ["the region is too large"] * bool(smaller) + ["max_pole is too small"] * bool(faster)
        return f"{', or '.join(causes)}. The nearest found to work: {', or '.join(fixes)}.{also}"
    if not given and equations.excess_degree:
        loose = altered(scenario, region=_resized(region, 1 / 64), max_pole=float(_tidy(4 * natural)))
        if attempt(loose):
            return (
                f"the region is too large and max_pole is too small. These work together: "
                f"region: {region_text(loose)}, max_pole: {loose.design.max_pole:g}."
            )
    advice = "Use solver: clarabel." if settings.solver == "scs" else "Use method: kalman, which needs none."
    tried = "these gains, even on a small region" if given else "any region or max_pole that was tried"
    return f"no certificate was found for {tried}. {'Design new ones.' if given else advice}"


def _other_filter(scenario: Scenario, progress: Progress) -> str | None:
    """These keep the user's region and poles, so they come before any change to those."""
    if scenario.design.method != "sos":
        return None
    trials = {"method: polynomial": altered(scenario, method="polynomial", form="state")}
    if scenario.design.form == "state":
        trials["form: free"] = altered(scenario, form="free")
    fixes = []
    for name, trial in trials.items():
        progress(f"infeasible; trying {name}")
        if not obstacle(trial, None) and (solution := search(trial, lambda _: None, None)):
            fixes.append(f"{name} (gamma {solution.gamma:g})")
    return ", or ".join(fixes) or None


def _first_that_works(attempt: Callable[[float], Found | None], step: float, steps: int) -> Found | None:
    """Try step, step^2, ... as factors, then bisect back towards the last one that failed."""
    for power in range(1, steps + 1):
        if best := attempt(step**power):
            fails, works = step ** (power - 1), step**power
            for _ in range(_BISECTIONS):
                middle = (fails * works) ** 0.5
                if found := attempt(middle):
                    best, works = found, middle
                else:
                    fails = middle
            return best
    return None


def _tidy(value: float | Fraction) -> Fraction:
    return exact(float(f"{float(value):.2g}"))


def _resized(region: Region, factor: float) -> Region:
    if region.radius:
        return Region(radius=_tidy(region.radius * factor))
    return Region(
        box={x: (_tidy(low * factor), _tidy(high * factor)) for x, (low, high) in region.box.items()}
    )
