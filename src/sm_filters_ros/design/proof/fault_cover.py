"""Prove which faults a sampled network survives, and say so."""

from __future__ import annotations

from collections.abc import Collection

from sm_filters_ros.core.errors import VerificationError, listed
from sm_filters_ros.design.proof.impulse_check import ImpulseCheck
from sm_filters_ros.design.proof.sampled_check import proves_stability
from sm_filters_ros.design.sampled.graph import BLACKOUT, claimable_faults
from sm_filters_ros.design.sampled.network import Sampled
from sm_filters_ros.design.solution import Progress, Proof
from sm_filters_ros.scenario.scenario import Scenario


class UnprovedFaults(VerificationError):
    def __init__(self, names: list[str]) -> None:
        super().__init__(f"stability does not hold without {listed(names)}, though the certificate says so")
        self.names = names


def prove_cover(
    scenario: Scenario, sampled: Sampled, covered: Collection[str], proof: Proof, progress: Progress
) -> None:
    """Add to `proof` what holds for the links as declared, and under each single fault."""
    linear = scenario.design.method == "tracking"
    if not linear and not proves_stability(sampled.errors.intact, sampled.gains):
        raise VerificationError(
            f"the network is not stable when it runs at a period of {scenario.period:g} s"
        )
    faults = claimable_faults(scenario)
    unproved = set(covered) - {fault.name for fault in faults}
    impulses = ImpulseCheck(sampled.errors, sampled.gains)
    for fault in (each for each in faults if each.name in covered):
        progress(f"Proving stability without {fault.name}")
        if not (
            impulses.proves_stable(fault) or proves_stability(sampled.errors.with_fault(fault), sampled.gains)
        ):
            unproved.add(fault.name)
    if unproved:
        raise UnprovedFaults(sorted(unproved))

    subject = "The errors stay" if linear else "That linearisation stays"
    if not linear:
        proof.proved.append(
            f"The linearisation of the filters, sampled every {scenario.period:g} s, is stable."
        )
    if conditions := _conditions(scenario):
        proof.proved.append(f"{'Both hold' if linear else 'That holds'} in mean square with {conditions}.")
    figures = proof.figures.setdefault("faults", {})
    for kind, state in (("node", "dead"), ("link", "down"), ("sensor", "silent")):
        names = [fault.name for fault in faults if fault.kind == kind]
        safe = [name for name in names if name in covered]
        critical = [name for name in names if name not in covered]
        figures |= {f"covered_{kind}s": safe, f"critical_{kind}s": critical}
        if safe:
            which = f"any one {kind} {state}" + (f", other than {listed(critical)}" if critical else "")
            proof.proved.append(f"{subject} stable with {which}.")
        if critical:
            proof.not_proved.append(
                f"Stability with one of these critical {kind}s {state}: {listed(critical)}."
            )
    if BLACKOUT in faults:
        figures["disagreement_decays"] = BLACKOUT.name in covered
        claim = "the nodes' disagreement decays" + ("" if linear else " in that linearisation")
        if BLACKOUT.name in covered:
            proof.proved.append(f"With all sensors silent, {claim}.")
        else:
            proof.not_proved.append(
                f"That {claim} with all sensors silent. Nodes then set these gains aside."
            )
    proof.not_proved.append(
        "Gamma under a fault; two faults at once; the moment of a fault itself; the gate; readings taken "
        "between rounds; and floating-point rounding, in the nodes and in the sampled model."
    )


def _conditions(scenario: Scenario) -> str:
    parts = []
    if scenario.links.loss:
        parts.append(f"{100 * scenario.links.loss:g} % of shares lost independently")
    if scenario.delay_rounds:
        parts.append(f"shares delayed by {scenario.delay_rounds} rounds")
    if any(sensor.rate * scenario.period < 1 - 1e-9 for sensor in scenario.sensors):
        parts.append("slow sensors reading together, in random rounds at their stated rates")
    return " and ".join(parts)
