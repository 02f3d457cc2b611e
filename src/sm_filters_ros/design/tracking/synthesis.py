"""Method `tracking`: gains for a linear plant that need not return to the origin."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.errors import DesignError
from sm_filters_ros.design.proof.sampled_check import proves_gain
from sm_filters_ros.design.proof.tracking_check import require_linear
from sm_filters_ros.design.sampled.closed_loop import Unstable, stability_witness
from sm_filters_ros.design.sampled.detectability import Detectability
from sm_filters_ros.design.sampled.error_system import NetworkErrors
from sm_filters_ros.design.sampled.graph import BLACKOUT, hops, single_faults
from sm_filters_ros.design.sampled.kalman_limits import KalmanBounds, natural_scale, power_of_two
from sm_filters_ros.design.sampled.linear_model import LinearModel
from sm_filters_ros.design.sampled.network import require_short_paths, sample, with_own_blocks
from sm_filters_ros.design.sampled.worst_case import least_gamma, worst_case
from sm_filters_ros.design.solution import NetworkGains, Progress, Solution
from sm_filters_ros.design.tracking.refinement import Refinement
from sm_filters_ros.scenario.scenario import Scenario

_LARGEST_LMI = 400  # errors; past this, gamma is lowered by descent alone


def design(
    scenario: Scenario, model: LinearModel, progress: Progress, given: NetworkGains | None = None
) -> Solution:
    require_linear(scenario)
    if not given and scenario.design.objective != "hinf":
        require_short_paths(scenario)
    detectability = Detectability(scenario, model)
    detectability.require()
    errors = _scaled_errors(scenario, model)
    settings = scenario.design
    target = settings.gamma or math.inf

    def certified(gains: NetworkGains) -> Solution:
        progress("Certifying gamma")
        return _certify(scenario, errors, gains)

    def refined(gamma: float, for_faults: bool) -> Solution:
        search = Refinement(errors, progress)
        if not search.stabilise():
            raise DesignError(f"{scenario.path}: no stable gains were found. {_advice(scenario)}")
        kinds = settings.survive | ({"sensor"} if "node" in settings.survive else set())
        faults = [each for each in single_faults(scenario) if for_faults and each.kind in kinds]
        faults = [fault for fault in faults if not detectability.blind_nodes(fault)]
        # Nodes can come to agree only if one of them reaches all the others.
        can_agree = len(scenario.sensors) > 1 and np.isfinite(hops(scenario.heard)).all(axis=0).any()
        search.survive([*faults, *[BLACKOUT] * bool(for_faults and can_agree)])
        if gamma < math.inf:
            search.lower_gamma(0.997 * gamma)
        return certified(with_own_blocks(scenario, model, *errors.unpack(search.gains)))

    def purest() -> Solution:
        system = errors.intact
        if system.covariance is None and not scenario.delay_rounds and len(system.A) <= _LARGEST_LMI:
            # cvxpy is slow to import.
            from sm_filters_ros.design.tracking.least_gamma import (
                least_gamma_gains,
            )

            progress("Solving the least-gamma LMI")
            gains = least_gamma_gains(system, errors.receiver[system.entries[1]], settings.solver)
            if gains is not None and stability_witness(system, gains) is not None:
                return certified(with_own_blocks(scenario, model, *errors.unpack(gains)))
        return refined(0.0, for_faults=False)

    if given:
        best = certified(given)
    elif settings.objective == "hinf":
        best = purest()
    else:
        best = refined(target, for_faults=True)
        if best.gamma > target:  # gamma is a constraint, so surviving faults gives way to it
            best = min(best, refined(target, for_faults=False), key=lambda each: each.gamma)
        if best.gamma > target:
            best = min(best, purest(), key=lambda each: each.gamma)
    if best.gamma > target:
        raise DesignError(
            f"{scenario.path}: gamma {target:g} is too small: the least that could be certified is "
            f"{best.gamma:g}. Set gamma: {best.gamma:g} or more, or remove it."
        )
    return best


def _scaled_errors(scenario: Scenario, model: LinearModel) -> NetworkErrors:
    """In units of the central filter's errors, with a jitter well below what that filter corrects."""
    bounds = KalmanBounds(model)
    scale = power_of_two(np.maximum(np.sqrt(np.diag(bounds.central())), natural_scale(model) / 64))
    return NetworkErrors(
        scenario, model, scale, jitter=np.clip(bounds.learning() / scale**2 / 10, 1e-7, 1e-2)
    )


def _advice(scenario: Scenario) -> str:
    if scenario.links.loss or scenario.links.delay:
        return "The plant outruns these links: lower links.loss or links.delay, or add links."
    return "The plant outruns the exchange: shorten the period, raise the sensors' rates, or add links."


def _certify(scenario: Scenario, errors: NetworkErrors, gains: NetworkGains) -> Solution:
    """A full P from the Riccati equation, with just enough slack for the interval check."""
    system, vector = errors.intact, sample(scenario, errors.model, gains, errors.scale).gains
    if stability_witness(system, vector) is None:
        raise DesignError(f"{scenario.path}: with these gains the network is unstable. Design new ones.")
    for slack in (1e-7, 1e-5, 1e-3, 1e-1):
        weight = system.M.T @ system.M + slack * np.eye(len(system.A))
        try:
            least, near = least_gamma(system, vector, weight, 1e-3)
            P = worst_case(system, vector, 1.0005 * least, weight, near, slack / 10).P
        except Unstable:
            continue
        gamma = float(f"{1.0011 * least * errors.output_scale:.4g}")
        if proves_gain(system, vector, gamma / errors.output_scale, P):
            return Solution(
                gains, gamma, {"scale": errors.scale.tolist(), "P": P[np.tril_indices_from(P)].tolist()}
            )
    raise DesignError(
        f"{scenario.path}: an error fades too slowly to certify, so some state is barely seen or never "
        "disturbed. Add a sensor for it, or a small disturbance to each constant state."
    )
