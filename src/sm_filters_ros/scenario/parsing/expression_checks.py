"""What a scenario's expressions need: parameters, a point at which they have values, and a fitting method."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from sm_filters_ros.algebra.functions import RECIPROCAL, TIME, DomainError
from sm_filters_ros.algebra.polynomial import Call, exact
from sm_filters_ros.core.yaml_file import Place
from sm_filters_ros.gains.methods import METHODS, Takes
from sm_filters_ros.scenario.parsing.checks import Checker, dotted, require_affine
from sm_filters_ros.scenario.parsing.schema import ScenarioKeys
from sm_filters_ros.scenario.scenario import Plant

_WHAT_IS_TAKEN = {
    Takes.POLYNOMIALS: "polynomials",
    Takes.SINES: "polynomials, and sin and cos of a polynomial of the states",
    Takes.TIME: "polynomials, whose coefficients may be functions of t",
}


def define_parameters(check: Checker, keys: ScenarioKeys, simulated: bool) -> None:
    """Each may use those before it."""
    changed = keys.simulation.parameters if simulated else {}
    check.among(("simulation", "parameters"), changed, keys.plant.parameters, "one of plant.parameters")
    for name, text in (keys.plant.parameters | changed).items():
        place = ("simulation" if name in changed else "plant", "parameters", name)
        check.identifier(place, name)
        check.require(name != TIME, place, f'"{name}" is the name of the time. Rename it.')
        check.parameters[name] = check.expression(place, text, ())


def with_defined_origin(check: Checker, keys: ScenarioKeys, plant: Plant) -> Plant:
    """A filter starts at the operating point. If the default lies outside a domain, use the initial state."""
    if _first_undefined(check, plant) is None:
        return plant
    start = {
        name: exact(value)
        for name, value in keys.simulation.initial_state.items()
        if name in plant.states and name not in keys.plant.operating_point
    }
    plant = replace(plant, origin={**plant.origin, **start})
    if failure := _first_undefined(check, plant):
        place, error = failure
        raise check.error(
            place,
            f"{dotted(place)} or its derivative has no value at the operating point, where the filter "
            f"starts: {error} Give `plant.operating_point` usual values.",
        )
    return plant


def _first_undefined(check: Checker, plant: Plant) -> tuple[Place, DomainError] | None:
    for place, row in check.expressions:
        point = dict.fromkeys(row.variables, 0) | dict(plant.origin)
        try:
            for each in (row, *map(row.derivative, row.variables - {TIME})) if row.calls else ():
                each.substitute(point)
        except DomainError as error:
            return place, error
    return None


def misfit(check: Checker, method: str, plant: Plant) -> tuple[Place, str] | None:
    """The first expression that the method cannot take, and why."""
    takes = METHODS[method].takes
    for place, row in check.expressions if takes is not Takes.ANYTHING else ():
        unfit = [each for each in row.calls if not _takes_call(takes, each, plant)]
        if unfit or (TIME in row.variables and takes is not Takes.TIME):
            what = "the time t" if not unfit else _named(unfit[0])
            able = [name for name, each in METHODS.items() if _takes_all(check, each.takes, plant)]
            return place, (
                f"{dotted(place)} has {what}, and method {method} takes only {_WHAT_IS_TAKEN[takes]}. "
                f"Use method: {' or '.join(sorted(able, key=lambda name: name != 'kalman'))}."
            )
    return None


def require_fit(check: Checker, method: str, plant: Plant) -> None:
    if found := misfit(check, method, plant):
        raise check.error(*found)
    for place, row in check.expressions if METHODS[method].takes is not Takes.ANYTHING else ():
        with check.at(place):
            require_affine(row, plant.disturbances + plant.inputs, ", or use method: kalman")


def require_use(check: Checker, options: Mapping[tuple[str, ...], str], known: Mapping[str, str]) -> None:
    """A parameter that an option sets, and that no expression uses, is a slip."""
    for place in options:
        if place[:2] == ("plant", "parameters") and place[-1] in known:
            used = [name for name in known if name in check.named]
            check.among(place[:2], place[2:], used, "a parameter that any expression uses")


def _takes_call(takes: Takes, call: Call, plant: Plant) -> bool:
    if takes is Takes.SINES:
        is_of_states = call.variables <= set(plant.states) and not call.arguments[0].calls
        return call.function in ("sin", "cos") and is_of_states
    return takes is Takes.ANYTHING or (takes is Takes.TIME and call.variables == {TIME})


def _takes_all(check: Checker, takes: Takes, plant: Plant) -> bool:
    return all(
        all(_takes_call(takes, each, plant) for each in row.calls)
        and (TIME not in row.variables or takes in (Takes.TIME, Takes.ANYTHING))
        for _, row in check.expressions
    )


def _named(call: Call) -> str:
    names = ", ".join(sorted(call.variables))
    return f"a division by {names}" if call.function == RECIPROCAL else f"{call.function} of {names}"
