"""What the methods that run on one node ask of a scenario."""

from __future__ import annotations

from collections.abc import Iterator

from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.yaml_file import Place
from sm_filters_ros.scenario.parsing.checks import Checker
from sm_filters_ros.scenario.scenario import Scenario

_METHOD = ("design", "method")


def check_single_node(check: Checker, scenario: Scenario) -> None:
    method, (sensor, *others) = scenario.design.method, scenario.sensors
    alone = f"method {method} runs on one node"
    for each in scenario.sensors:
        message = f"{alone}, so {each.name} can hear no other. For a network use tracking, polynomial or sos."
        check.require(not each.hears, ("sensors", each.name, "hears"), message)
    for other in others:
        raise check.error(
            ("sensors", other.name), f"{alone}. Move the readings of {other.name} into {sensor.name}."
        )
    if method == "differentiator":
        _check_differentiator(check, scenario)
        return
    _check_additive_noise(check, scenario)
    (_check_ellipsoid if method == "ellipsoid" else _check_polynomial_filter)(check, scenario)


def _dynamics(scenario: Scenario) -> Iterator[tuple[Place, Polynomial]]:
    plant = scenario.plant
    for state, row in zip(plant.states, plant.drift, strict=True):
        yield ("plant", "next" if plant.discrete else "drift", state), row


def _readings(scenario: Scenario) -> Iterator[tuple[Place, Polynomial]]:
    for channel in scenario.sensors[0].channels:
        yield ("sensors", scenario.nodes[0], "measures", channel.name), channel.expression


def _check_additive_noise(check: Checker, scenario: Scenario) -> None:
    """Linear readings, and signals that are added, with none shared by the plant and the sensor."""
    plant, method = scenario.plant, scenario.design.method
    advice = "Rewrite it, or use method: polynomial."
    for place, row in _dynamics(scenario):
        for name in (*plant.disturbances, *plant.inputs):
            message = f"method {method} needs {name} to be added, not multiplied by a state. {advice}"
            check.require(row.derivative(name).variables <= {TIME}, place, message)
    driving = {name for row in plant.drift for name in row.variables} & set(plant.disturbances)
    for place, row in _readings(scenario):
        check.require(
            row.degree(plant.states + plant.disturbances) <= 1,
            place,
            f"method {method} needs a linear reading. {advice}",
        )
        for name in row.variables & set(plant.disturbances):
            message = f"method {method} needs a reading's noise to be constant. Use method: kalman."
            check.require(not row.derivative(name).variables, place, message)
        for name in sorted(row.variables & driving):
            message = f"{name} also drives the plant, and method {method} needs independent noises."
            raise check.error(place, f"{message} Give the sensor `noise` instead.")


def _check_ellipsoid(check: Checker, scenario: Scenario) -> None:
    design, (sensor,) = scenario.design, scenario.sensors
    message = "method ellipsoid has no Brownian noise. Write it as a disturbance."
    check.require(not scenario.plant.diffusion, ("plant", "diffusion"), message)
    for place, row in _dynamics(scenario):
        message = "the observer is linear, and this is not. Bound what it leaves out with design.remainder."
        check.require(row.degree() <= 1 or design.remainder, place, message)
    message = "method ellipsoid needs a reading in every round. Set the period to 1 / rate."
    check.require(sensor.rate * scenario.period > 1 - 1e-9, ("sensors", sensor.name, "rate"), message)
    for state, gains in design.sliding.items():
        message = (
            f"this row has {len(gains)} gains. Give one for each of: {', '.join(sensor.request.channels)}."
        )
        check.require(len(gains) == len(sensor.channels), ("design", "sliding", state), message)


def _check_polynomial_filter(check: Checker, scenario: Scenario) -> None:
    plant, method = scenario.plant, scenario.design.method
    message = f"method {method} needs a diffusion that depends on no state. Rewrite it, or use method: sos."
    constant = all(row.variables <= {TIME} for column in plant.diffusion for row in column)
    check.require(constant, ("plant", "diffusion"), message)
    for place, row in _dynamics(scenario):
        degree = row.degree(plant.states)
        message = f"this has degree {degree}, and mean_module stops at 3. Use method: mean_square."
        check.require(method != "mean_module" or degree <= 3, place, message)


def _check_differentiator(check: Checker, scenario: Scenario) -> None:
    plant, message = scenario.plant, "method differentiator needs `lipschitz`."
    advice = "Give a bound on the rate of the highest derivative that is a state."
    check.require(scenario.design.lipschitz, _METHOD, f"{message} {advice}")
    chains = [plant.derivatives(row) for _, row in _readings(scenario)]
    for (place, _), chain in zip(_readings(scenario), chains, strict=True):
        message = "method differentiator needs each reading to be one state. Use source.scale for a factor."
        check.require(chain, place, message)
        message = f"this reading has {len(chain) - 1} derivatives among the states, and the first has "
        check.require(len(chain) == len(chains[0]), place, f"{message}{len(chains[0]) - 1}. Make them equal.")
    reached = [state for chain in chains for state in chain]
    driven = {state for chain in chains for state in chain[-2:-1]}
    for place, row in _dynamics(scenario):
        state = place[-1]
        message = f"method differentiator needs {state} to be one reading, or a derivative of just one."
        check.require(reached.count(str(state)) == 1, place, f"{message} Write a chain, as in x: v, v: a.")
        message = "method differentiator takes an input only beside the highest derivative, as in v: h + u."
        check.require(state in driven or not row.variables & set(plant.inputs), place, f"{message} Move it.")
