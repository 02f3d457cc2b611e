"""From a scenario to a gains folder, which is written only if its own files pass the check."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.arrays import Array
from sm_filters_ros.design import tracking
from sm_filters_ros.design.certificate import Certificate, fingerprint
from sm_filters_ros.design.closed_loop import ClosedLoop, stability_witness
from sm_filters_ros.design.fault_cover import UnprovedFaults, survivable
from sm_filters_ros.design.given_gains import read_given
from sm_filters_ros.design.graph import hops
from sm_filters_ros.design.kalman import KalmanBounds
from sm_filters_ros.design.linear_model import LinearModel, linear_model
from sm_filters_ros.design.node_gains import node_gains
from sm_filters_ros.design.sampled import require_tractable, sample
from sm_filters_ros.design.solution import NetworkGains, Progress, Solution
from sm_filters_ros.design.verification import prove
from sm_filters_ros.errors import DesignError, InputError, VerificationError
from sm_filters_ros.files import whole_folder
from sm_filters_ros.model.gain_file import CERTIFICATE_FILE, PLANT_FILE, gain_text, load_gains
from sm_filters_ros.model.scenario import Scenario
from sm_filters_ros.model.world import World

_SLOWINGS = 5  # times that max_pole is halved in search of a stable sampled network


def design(
    scenario: Scenario,
    folder: str | Path,
    analyse: str | Path | None = None,
    progress: Progress = lambda _: None,
) -> dict[str, Any]:
    """Design gains, or certify those in the folder `analyse`. Returns what `smf design --json` prints."""
    folder = Path(folder)
    if scenario.path.resolve() in (
        (folder / f"{name}.yaml").resolve() for name in (*scenario.nodes, "plant")
    ):
        raise InputError(f"a gain file would replace the scenario {scenario.path}. Choose another folder.")
    model = linear_model(scenario)
    require_tractable(scenario, model)
    given = read_given(scenario, model, Path(analyse)) if analyse else None
    with whole_folder(folder) as scratch:
        if scenario.design.method == "tracking":
            solution = tracking.design(scenario, model, progress, given)
        else:
            solution = _design_continuous(scenario, model, progress, given)
        sampled = sample(scenario, model, solution.gains)
        covariances = sampled.errors.node_covariances(
            ClosedLoop(sampled.errors.intact, sampled.gains).covariance()
        )
        covered = survivable(scenario, sampled, progress)

        (scratch / PLANT_FILE).write_text(World.of(scenario).text(), encoding="utf-8")
        while True:
            nodes = node_gains(scenario, model, solution.gains, covariances, covered)
            for node in nodes:
                (scratch / f"{node.name}.yaml").write_text(gain_text(node), encoding="utf-8")
            certificate = Certificate(
                scenario.design.method,
                fingerprint(scenario),
                nodes[0].model.design,
                solution.gamma,
                covered,
                solution.witness,
            )
            try:
                proof = prove(scenario, load_gains(scratch), certificate, progress)
                break
            except UnprovedFaults as failure:  # stable in floating point, but too narrowly to prove
                covered = [name for name in covered if name not in failure.names]
            except VerificationError as error:
                raise DesignError(
                    f"{scenario.path}: no gains were written, since the check failed: {error}"
                ) from None

        summary = {"network": scenario.name, "method": certificate.method, "verified": True, **proof.figures}
        summary |= {"proved": proof.proved, "not_proved": proof.not_proved}
        if certificate.method == "tracking":
            summary |= _accuracy(scenario, model, covariances)
        (scratch / CERTIFICATE_FILE).write_text(
            replace(certificate, summary=summary).text(), encoding="utf-8"
        )
    return summary


def _design_continuous(
    scenario: Scenario, model: LinearModel, progress: Progress, given: NetworkGains | None
) -> Solution:
    """The proof is in continuous time, so the filters must be slow enough to be stable in rounds too."""
    from sm_filters_ros.design.sos import synthesis  # cvxpy is slow to import

    for slowing in range(1 if given else _SLOWINGS):
        slower = replace(scenario.design, max_pole=scenario.design.max_pole / 2**slowing)
        try:
            solution = synthesis.design(replace(scenario, design=slower), progress, given)
        except DesignError:
            if slowing:
                break
            raise
        sampled = sample(scenario, model, solution.gains)
        if stability_witness(sampled.errors.intact, sampled.gains) is not None:
            return solution
    raise DesignError(
        f"{scenario.path}: the filters are stable in continuous time, but not in rounds of {scenario.period:g} s "
        "on these links. Shorten the period, or lower the links' delay and loss."
    )


def _accuracy(scenario: Scenario, model: LinearModel, covariances: list[Array]) -> dict[str, Any]:
    def rms(covariance: Array) -> float:
        return float(np.sqrt(np.trace(model.M @ covariance @ model.M.T)))

    bounds = KalmanBounds(model)
    # A neighbour's reading is late by the delay, and each further hop adds that and one round.
    lags = np.maximum(hops(scenario.heard) * (scenario.delay_rounds + 1) - 1, 0)
    nodes = {
        name: {"predicted_rms": rms(covariance), "limit_rms": rms(bounds.limited(lag))}
        for name, covariance, lag in zip(scenario.nodes, covariances, lags, strict=True)
    }
    return {"central_rms": rms(bounds.central()), "nodes": nodes}
