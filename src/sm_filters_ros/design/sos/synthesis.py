"""Design, or analyse, a network by sums of squares."""

from __future__ import annotations

from sm_filters_ros.core.errors import DesignError
from sm_filters_ros.design.solution import NetworkGains, Progress, Solution
from sm_filters_ros.design.sos.nearest import nearest
from sm_filters_ros.design.sos.obstacles import obstacle
from sm_filters_ros.design.sos.search import altered, search
from sm_filters_ros.scenario.scenario import Scenario


def design(scenario: Scenario, progress: Progress, given: NetworkGains | None = None) -> Solution:
    """Gains that pass `check`, or the least gamma that does for the `given` ones.

    Otherwise a DesignError names the cause and the nearest thing that works.
    """
    if cause := obstacle(scenario, given):
        raise DesignError(f"{scenario.path}: {cause}")
    limit = scenario.design.gamma
    least_rms = scenario.design.objective == "rms" and not given
    best = search(altered(scenario, gamma=None), progress, given)
    if best and (limit is None or best.gamma <= limit):
        return best

    if least_rms:
        best = search(altered(scenario, objective="hinf"), progress, None) or best
    if not best:
        raise DesignError(f"{scenario.path}: {nearest(scenario, progress, given)}")
    if limit and best.gamma > limit:
        raise DesignError(
            f"{scenario.path}: gamma {limit:g} is too small. The least that works is gamma: {best.gamma:g}"
        )
    compromise = search(scenario, progress, None) if limit else None
    return compromise if limit and compromise and compromise.gamma <= limit else best
