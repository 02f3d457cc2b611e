"""Say what a checked certificate proves. Every printed bound is rounded to its safe side."""

from __future__ import annotations

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction

import numpy as np
from flint import fmpq

from sm_filters_ros.algebra.polynomial import exact
from sm_filters_ros.design.solution import Proof
from sm_filters_ros.design.sos.equations import Equations, residual_at_origin
from sm_filters_ros.design.sos.inequalities import Candidate
from sm_filters_ros.design.sos.layout import Filter
from sm_filters_ros.design.sos.linearised import zero_filter_gain
from sm_filters_ros.design.sos.matrix import rational, rationals
from sm_filters_ros.design.sos.system import System
from sm_filters_ros.design.sos.witness import Witness
from sm_filters_ros.scenario.scenario import Scenario


def rounded(value: fmpq, digits: int = 3, towards: str = ROUND_CEILING) -> float:
    return float(Context(prec=digits, rounding=towards).divide(int(value.p), int(value.q)))


def region_text(scenario: Scenario) -> str:
    """The region as YAML, in the user's coordinates."""
    region, origin = scenario.design.region, scenario.plant.origin
    if region is None:
        return "everywhere"
    if region.radius:
        return f"{{radius: {float(region.radius):.15g}}}"
    sides = (
        f"{x}: [{float(origin[x] + low):.15g}, {float(origin[x] + high):.15g}]"
        for x, (low, high) in region.box.items()
    )
    return f"{{box: {{{', '.join(sides)}}}}}"


def state_claims(
    scenario: Scenario, system: System, candidate: Candidate, network: Filter, gamma: float, witness: Witness
) -> Proof:
    equations = Equations.of(scenario)
    proof = Proof()
    proof.figures = {
        "region": region_text(scenario),
        "zero_filter_gain": zero_filter_gain(system.in_floats(), witness.units),
        "fastest_pole": float(np.abs(np.linalg.eigvals(network.K)).max() * 4.0**witness.units.root_rate),
    }
    if witness.method == "sos":
        _linear_filter(proof, scenario, gamma)
        if scenario.design.region:
            _leaving(proof, scenario, system, candidate, gamma, witness)
    else:
        _polynomial_filter(proof, scenario, equations, gamma, witness)
    if sines := equations.sines:
        proof.proved.append(
            "That is for the true sines and cosines: the inequalities hold for every slope that they can "
            "have there, and the check bounds those slopes itself."
        )
        if witness.method == "sos" and any(each.arguments[0].constant for each in sines):
            proof.not_proved.append("Their values at the operating point are rounded to 15 digits.")
    if (idle := proof.figures["zero_filter_gain"]) and gamma >= idle:
        proof.not_proved.append(
            f"That these filters beat one that always outputs 0, whose gain near the operating point is "
            f"{idle:.3g}. A higher max_pole or a smaller region may lower gamma."
        )
    proof.not_proved.append(
        "The certificate is for continuous time: it does not cover sampling, rounding in the nodes, "
        "or lost and late messages."
    )
    return proof


def _linear_filter(proof: Proof, scenario: Scenario, gamma: float) -> None:
    plant = scenario.plant
    if scenario.design.region:
        extent = f"until the state leaves the region {region_text(scenario)}"
        stability = "asymptotically stable in probability"
        proof.not_proved.append("Nothing is claimed once the state has left the region.")
    else:
        extent = "for every state (a global certificate)"
        stability = "globally asymptotically stable in probability"
    proof.proved += [
        f"In continuous time, starting at the operating point, the L2 gain from the disturbances v to all "
        f"nodes' output errors together is below gamma = {gamma}, {extent}.",
        f"With v = 0, the plant and all the filters are {stability}.",
    ]
    if plant.inputs:
        proof.proved.append(
            f"Each node adds B0 (u - u0) for the known inputs ({', '.join(plant.inputs)}). So u - u0 counts "
            "as part of v: it moves the state, and cancels in the error up to B(x) - B0."
        )
    residual, _ = residual_at_origin(scenario, [*plant.drift, *(row for fw in plant.diffusion for row in fw)])
    if residual:
        proof.not_proved.append(
            f"The operating point is an equilibrium only to rounding: a residual of {float(residual):.1e} "
            "is taken as 0."
        )


def _leaving(
    proof: Proof, scenario: Scenario, system: System, candidate: Candidate, gamma: float, witness: Witness
) -> None:
    """By the (v, x) block of Upsilon, x'Q(x)x minus gamma^2 times the energy so far is a supermartingale."""
    if not witness.boundary_level or candidate.Q is None:
        proof.not_proved.append("No bound was found on the chance of leaving the region.")
        return
    units, level = witness.units, rational(witness.boundary_level)
    unit_of_V = rational(4) ** (units.output - units.root_rate - units.zoom)
    least = rounded(level * unit_of_V, towards=ROUND_FLOOR)
    slope = rounded(rational(gamma) ** 2 / (level * unit_of_V))
    proof.figures |= {"boundary_level": least, "leaving_chance_per_energy": slope}
    proof.proved.append(
        f"V = x'Q(x)x is at least {least:g} on the region's boundary, so the chance of ever leaving the "
        f"region is at most (V(0) + gamma^2 E) / {least:g}, where E is the expected integral of "
        f"|v|^2. From the operating point that is {slope:g} E."
    )

    plant, start = scenario.plant, scenario.simulation.initial_state
    offsets: list[Fraction] = [exact(start[x]) - plant.origin[x] for x in plant.states]
    x = rationals(np.array(offsets)) / rationals(np.exp2(units.states))
    variables = x / system.reach
    if any(side.at(variables)[0, 0] < 0 for side in system.region):
        proof.not_proved.append("simulation.initial_state is outside the region.")
    elif any(offsets):
        chance = rounded(x @ candidate.Q.at(variables) @ x / level)
        proof.figures["leaving_chance_from_start"] = min(chance, 1.0)
        (proof.proved if chance < 1 else proof.not_proved).append(
            f"From simulation.initial_state the chance of leaving "
            f"is at most {chance:g} + {slope:g} E{'' if chance < 1 else ', which says nothing'}."
        )


def _polynomial_filter(
    proof: Proof, scenario: Scenario, equations: Equations, gamma: float, witness: Witness
) -> None:
    extent = "for every state and estimate (a global certificate)"
    if scenario.design.region:
        extent = f"while the state and the estimates are in the region {region_text(scenario)}"
        proof.not_proved.append(
            "That the state stays in the region: the plant need not settle, so the chance of leaving is not "
            "bounded. Nodes clip their estimates to the region, and nothing is claimed while they do."
        )
    bound = (
        f"the L2 gain from the disturbances v to all nodes' output errors together is below gamma = {gamma}"
    )
    if equations.fw:
        floor = rounded(rational(witness.noise_floor) * rational(4) ** witness.units.output)
        proof.figures["noise_floor"] = floor
        bound = (
            f"the expected integral over T seconds of all nodes' squared output errors is at most gamma^2 "
            f"times that of |v|^2, plus {floor:g} T from the diffusion, with gamma = {gamma}"
        )
    proof.proved.append(f"In continuous time, starting with no error, {bound}, {extent}.")
    proof.proved.append(
        f"With v = 0{' and no diffusion' if equations.fw else ''}, the errors are exponentially stable there."
    )
    if scenario.plant.inputs:
        left = ", ".join(u for u in scenario.plant.inputs if u in equations.disturbances)
        proof.proved.append(
            f"Known inputs cancel in the error up to B(x) - B(xh), so u - u0 counts as part of v for {left}."
            if left
            else "The known inputs cancel in the error, whatever their size."
        )
