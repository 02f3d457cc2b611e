"""Method `ellipsoid`: from a scenario to the observer's gain file, and back to its proof."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from decimal import ROUND_CEILING, Context
from pathlib import Path

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import DesignError, VerificationError
from sm_filters_ros.design.ellipsoid.problem import QuasiLinearPlant
from sm_filters_ros.design.given_gains import GivenGains
from sm_filters_ros.design.method import Draft
from sm_filters_ros.design.node_gains import require_same_covariance, require_same_model
from sm_filters_ros.design.proof.certificate import Certificate
from sm_filters_ros.design.proof.ellipsoid_check import ErrorBound, verify_observer
from sm_filters_ros.design.sampled.linear_model import LinearModel, linear_model
from sm_filters_ros.design.single_node_gains import outer, reading_covariance, single_node_gains
from sm_filters_ros.design.solution import Progress, Proof
from sm_filters_ros.estimators.ellipsoid.equations import EllipsoidEquations
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.scenario.scenario import Remainder, Scenario


def draft(scenario: Scenario, given: Path | None, progress: Progress) -> Draft:
    from sm_filters_ros.design.ellipsoid.synthesis import design_observer  # cvxpy is slow to import

    model, settings, (name,) = _sampled(scenario), scenario.design, scenario.nodes
    sliding = _sliding(scenario)
    linear = GivenGains(given, name, scenario.nodes).matrix(f"H.{name}", *sliding.shape) if given else None
    progress("Solving for the observer's gain")
    try:
        design = design_observer(
            _plant(scenario, model),
            settings.form,
            alpha=settings.alpha,
            linear=linear,
            sliding=sliding,
            solver=settings.solver,
        )
    except DesignError as error:
        raise DesignError(f"{scenario.path}: {error}") from None
    return Draft(_gains(scenario, model, design.gains.linear, design.bound), witness=design.witness)


def prove(
    scenario: Scenario, nodes: Sequence[NodeGains], certificate: Certificate, progress: Progress
) -> Proof:
    model, settings, linear = _sampled(scenario), scenario.design, nodes[0].peers[0].H
    if linear.shape != model.sensors[0].C.T.shape:
        raise VerificationError("the gain file is for other states or readings")
    require_same_model(nodes, _gains(scenario, model, linear, ErrorBound(1.0, None)))
    progress("Checking the certificate")
    bound = verify_observer(_plant(scenario, model), EllipsoidEquations(nodes).gains, certificate.witness)
    require_same_covariance(nodes, [node.covariance for node in _gains(scenario, model, linear, bound)])
    alpha = certificate.witness.get("alpha")
    if (alpha is None) != (settings.form == "mean_square") or settings.alpha not in (None, alpha):
        raise VerificationError("the certificate is for another form or alpha than the scenario asks for")

    proof = Proof(figures={"mean_square_error": bound.mean_square_error, "alpha": alpha, "ellipsoid": None})
    most = Context(prec=4, rounding=ROUND_CEILING).create_decimal(bound.mean_square_error)
    error = f"the mean of |e|^2 is at most {most:g}, for the error e in the states"
    if bound.ellipsoid is None:
        proof.proved.append(f"Averaged over a long run, {error}.")
    else:
        proof.figures["ellipsoid"] = bound.ellipsoid.tolist()
        proof.proved.append(f"In the long run {error}.")
        proof.proved.append(
            f"The mean of e'Pe e falls to 1 or less, any excess by a factor of {alpha:.3g} a round."
        )
    if settings.remainder:
        proof.not_proved.append("That the plant keeps to `design.remainder`, which is taken on trust.")
    proof.not_proved.append(
        "Any single error, since the bound is on a mean; rounds whose reading is missing or rejected; "
        "noises that are biased, or correlated in time; and floating-point rounding."
    )
    return proof


def _sampled(scenario: Scenario) -> LinearModel:
    """The linear part of one period's motion, read with the noise of the rounds that have fewest samples."""
    plant, (sensor,) = scenario.plant, scenario.sensors
    fewest = math.floor(sensor.rate * scenario.period + 1e-9)
    model = linear_model(replace(scenario, sensors=(replace(sensor, rate=fewest / scenario.period),)))
    if not plant.discrete:
        return model
    rows = [
        Polynomial.variable(state) + exact(scenario.period) * row.about(plant.origin)
        for state, row in zip(plant.states, plant.drift, strict=True)
    ]
    sampled = np.array(
        [[*map(row.slope, plant.states + plant.inputs), row.constant] for row in rows], dtype=float
    )
    G = np.array([[*map(row.slope, plant.disturbances)] for row in rows], dtype=float)
    return replace(model, sampled=sampled, G=G)


def _plant(scenario: Scenario, model: LinearModel) -> QuasiLinearPlant:
    (sensor,) = model.sensors
    return QuasiLinearPlant(
        model.A,
        sensor.C,
        outer(model.G),
        reading_covariance(sensor),
        np.hstack([model.sampled[:, model.size : -1], model.B_ramp]) if scenario.inputs else None,
        **asdict(scenario.design.remainder or Remainder()),
    )


def _sliding(scenario: Scenario) -> Array:
    zeros = [0.0] * len(scenario.sensors[0].channels)
    return np.array([scenario.design.sliding.get(state, zeros) for state in scenario.plant.states])


def _gains(scenario: Scenario, model: LinearModel, linear: Array, bound: ErrorBound) -> list[NodeGains]:
    """The covariance is an upper bound, so that the gate passes all that the proof expects."""
    everywhere = bound.mean_square_error * np.eye(model.size)
    covariance = everywhere if bound.ellipsoid is None else np.linalg.inv(bound.ellipsoid).astype(float)
    return single_node_gains(scenario, model, covariance, {"sliding": _sliding(scenario)}, linear=linear)
