"""The sum-of-squares designs for a script: vary a scenario, prove a gamma, and get filters that run.

offline_design/shen_2011.py shows them at work. Nothing here leaves a file behind.
"""

from __future__ import annotations

import tempfile
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from sm_filters_ros.core.errors import DesignError
from sm_filters_ros.design import pipeline
from sm_filters_ros.design.given_gains import read_given, write_given
from sm_filters_ros.design.proof.sos_check import check
from sm_filters_ros.design.sampled.linear_model import linear_model
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.design.sos import synthesis
from sm_filters_ros.design.sos.equations import Equations
from sm_filters_ros.design.sos.layout import Layout
from sm_filters_ros.design.sos.program import Program
from sm_filters_ros.design.sos.search import altered
from sm_filters_ros.design.sos.system import System
from sm_filters_ros.design.sos.units import choose_units
from sm_filters_ros.design.sos.unknowns import Unknowns
from sm_filters_ros.design.sos.witness import Units
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.scenario import Region, Scenario

__all__ = [
    "NetworkGains",
    "certified_gamma",
    "deploy",
    "gamma_with_margin",
    "in_form",
    "on_ball",
    "read_gains",
    "with_own_noises",
    "zero_filter_gain",
]


def on_ball(scenario: Scenario, radius: float | None) -> Scenario:
    """With the proof's region a ball about the origin, or with None everywhere."""
    return altered(scenario, region=Region(Fraction(radius)) if radius else None)


def in_form(scenario: Scenario, form: str) -> Scenario:
    return altered(scenario, form=form)


def with_own_noises(scenario: Scenario, deviation: Fraction) -> Scenario:
    """Each reading has a noise of its own, in place of the plant's disturbances."""
    calm = dict.fromkeys(scenario.plant.disturbances, 0)
    sensors = []
    for sensor in scenario.sensors:
        channels = (
            replace(c, expression=c.expression.substitute(calm), noise=deviation) for c in sensor.channels
        )
        sensors.append(replace(sensor, channels=tuple(channels)))
    return replace(scenario, sensors=tuple(sensors))


def read_gains(scenario: Scenario, path: Path) -> NetworkGains:
    """As `smf design --analyse` reads them."""
    return read_given(scenario, linear_model(scenario), path)


def certified_gamma(scenario: Scenario, given: NetworkGains | None = None) -> float:
    """The least gamma that passes the exact check, for the given gains or else for designed ones."""
    return synthesis.design(scenario, lambda _: None, given).gamma


def gamma_with_margin(scenario: Scenario, given: NetworkGains | None, epsilon: float) -> float:
    """The solver's unchecked optimum, with the paper's margin in the user's units. Gamma^2 stays above it."""
    equations = Equations.of(scenario)
    units = Units(
        root_rate=0,
        states=[0] * len(equations.states),
        variables=choose_units(scenario, equations).variables,  # scales the monomials only, not Upsilon
        readings=[0 for sensor in scenario.sensors for _ in sensor.channels],
        output=0,
        disturbance=0,
    )
    system = System.of(scenario, equations, units).in_floats()
    unknowns = Unknowns(scenario, system, units, Layout(scenario, units).stack(given) if given else None)
    result = Program(unknowns.count, unknowns.conditions).solve(unknowns.cost(), epsilon, "clarabel")
    if result is None:
        raise DesignError(f"the program with epsilon = {epsilon:g} is infeasible.")
    return float((unknowns.cost() @ result[0]) ** 0.5)


def zero_filter_gain(scenario: Scenario) -> float:
    """The gain, at the linearisation, of a filter that always outputs 0: what a design has to beat."""
    solution = synthesis.design(scenario, lambda _: None)
    return float(
        check(scenario, solution.gains, solution.gamma, solution.witness).figures["zero_filter_gain"]
    )


def deploy(scenario: Scenario, given: NetworkGains | None = None) -> Deployment:
    """What `smf design` would write, or with `given` gains `smf design --analyse`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if given:
            write_given(scenario, given, folder)
        pipeline.design(scenario, folder / "gains", analyse=folder if given else None)
        return Deployment.read(folder / "gains")
