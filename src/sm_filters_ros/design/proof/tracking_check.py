"""Check the certificate of a `tracking` design.

Nothing relies on the digests. The plant is sampled again in 256-bit ball arithmetic and compared with each
node's file, as are `odometry`, `expendable` and, to 1 %, `covariance`. The inequality and each covered fault
are decided in `intervals`. The witness holds `scale`, the unit of each state, and `P`, the lower triangle of
the Lyapunov matrix by rows.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from sm_filters_ros.core.errors import InputError, VerificationError, listed
from sm_filters_ros.design.proof.sampled_check import proves_gain
from sm_filters_ros.design.sampled.kalman_limits import power_of_two
from sm_filters_ros.design.sampled.linear_model import LinearModel
from sm_filters_ros.design.sampled.network import Sampled, sample, with_own_blocks
from sm_filters_ros.design.solution import NetworkGains, Proof
from sm_filters_ros.scenario.scenario import Scenario


def require_linear(scenario: Scenario) -> None:
    plant = scenario.plant
    rows = {f"the drift of {state}": row for state, row in zip(plant.states, plant.drift, strict=True)}
    rows |= {f"the output {name}": row for name, row in plant.outputs.items()}
    for sensor in scenario.sensors:
        rows |= {
            f"{sensor.name}'s {each.name}": each.expression for each in sensor.channels if not each.anchor
        }
    for what, row in rows.items():
        if row.degree() > 1:
            raise InputError(
                f"{scenario.path}: {what} is not linear, as tracking needs. Use method: polynomial."
            )
    if any(any(column) for column in plant.diffusion):
        raise InputError(
            f"{scenario.path}: tracking takes no diffusion. Write it as a disturbance, or use sos."
        )


def check(
    scenario: Scenario, model: LinearModel, gains: NetworkGains, gamma: float, witness: dict[str, Any]
) -> tuple[Proof, Sampled]:
    """Also returns the network in the units of the witness."""
    require_linear(scenario)
    try:
        scale = np.array(witness["scale"], dtype=float).reshape(model.size)
        if not ((scale > 1e-100) & (scale < 1e100)).all() or (scale != power_of_two(scale)).any():
            raise ValueError
        sampled = sample(scenario, model, gains, scale)
        P = np.zeros_like(sampled.errors.intact.A)
        P[np.tril_indices_from(P)] = np.array(witness["P"], dtype=float).reshape(len(P) * (len(P) + 1) // 2)
    except (KeyError, TypeError, ValueError):
        raise VerificationError("its witness is incomplete, or is for another network") from None

    proved_for = with_own_blocks(scenario, model, *sampled.errors.unpack(sampled.gains))
    for i, name in enumerate(scenario.nodes):
        written, implied = ([*each.K[i][1:], *each.H[i], each.M[i]] for each in (gains, proved_for))
        own_block_error = (gains.K[i][0] - proved_for.K[i][0]) * scale / scale[:, None]
        if not all(map(np.array_equal, written, implied)) or np.abs(own_block_error).max() > 1e-9:
            raise VerificationError(f"the gains of {name} are not in innovation form, so one was changed")
    if not proves_gain(
        sampled.errors.intact, sampled.gains, gamma / sampled.errors.output_scale, P + np.tril(P, -1).T
    ):
        raise VerificationError(f"the inequality for gamma = {gamma:g} does not hold with these gains")
    return _claims(scenario, model, gamma), sampled


def _claims(scenario: Scenario, model: LinearModel, gamma: float) -> Proof:
    proof = Proof()
    proof.proved += [
        f"In sampled time, at a period of {scenario.period:g} s, the errors of all nodes are stable in "
        "mean square, wherever the state goes: there is no region to leave.",
        f"From zero error, the errors in {listed(scenario.plant.outputs)}, summed over all nodes, have at "
        f"most gamma = {gamma:g} times the norm of the disturbances and sensor noises, each in units of its "
        "stated size.",
    ]
    if model.size > model.shown:
        proof.not_proved.append(
            "That the disturbances have their stated sizes: a range's noise, and the motion of the squared "
            "distance that makes ranges linear, are sized for a vehicle inside the area."
        )
    return proof
