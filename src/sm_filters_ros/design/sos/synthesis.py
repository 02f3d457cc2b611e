"""Design, or analyse, a network by sums of squares."""

from __future__ import annotations

from sm_filters_ros.design.solution import NetworkGains, Progress, Solution
from sm_filters_ros.design.sos.search import search
from sm_filters_ros.errors import DesignError
from sm_filters_ros.model.scenario import Scenario


def design(scenario: Scenario, progress: Progress, given: NetworkGains | None = None) -> Solution:
    """Gains with a checked certificate, or the certificate of the `given` gains."""
    if found := search(scenario, progress, given):
        return found
    raise DesignError(f"{scenario.path}: no certificate was found.")
