"""Turn a scenario's `simulation` keys into signals and faults."""

from __future__ import annotations

from collections.abc import Mapping

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.yaml_file import Place
from sm_filters_ros.scenario.faults import Downtime, Faults, Outage, Outliers
from sm_filters_ros.scenario.parsing.checks import Checker
from sm_filters_ros.scenario.parsing.schema import RatioKeys, ScenarioKeys, SignalKeys, SimulationKeys
from sm_filters_ros.scenario.scenario import Plant, SimulationSettings
from sm_filters_ros.scenario.signal import Signal


def build_simulation(
    check: Checker, scenario: ScenarioKeys, plant: Plant, nodes: Mapping[str, str]
) -> SimulationSettings:
    """`nodes` gives the node that each name stands for."""
    keys = scenario.simulation
    check.among(("simulation", "initial_state"), keys.initial_state, plant.states, "a state")
    check.among(("simulation", "disturbances"), keys.disturbances, plant.disturbances, "a disturbance")
    check.among(("simulation", "inputs"), keys.inputs, plant.inputs, "an input")
    signals = dict.fromkeys(plant.disturbances, Signal(sigma=1.0))
    signals |= {name: Signal(mean=float(plant.origin[name])) for name in plant.inputs}
    for section, given in (("disturbances", keys.disturbances), ("inputs", keys.inputs)):
        signals |= {name: _signal(check, ("simulation", section, name), each) for name, each in given.items()}
    initial_state = {name: keys.initial_state.get(name, float(plant.origin[name])) for name in plant.states}
    faults = _faults(check, scenario, nodes)
    return SimulationSettings(keys.duration, initial_state, signals, faults, _remainder(check, keys, plant))


def _remainder(check: Checker, keys: SimulationKeys, plant: Plant) -> tuple[Polynomial, ...]:
    if not keys.remainder:
        return ()
    place = ("simulation", "remainder")
    check.require(plant.discrete, place, "a remainder is added to `next`, and the plant has none. Remove it.")
    check.among(place, keys.remainder, plant.states, "a state")
    numerators, denominators = [], []
    for state in plant.states:
        ratio = keys.remainder.get(state, RatioKeys(numerator="0"))
        numerators.append(check.expression((*place, state), ratio.numerator, plant.states))
        denominators.append(check.expression((*place, state), ratio.denominator, plant.states))
        check.require(denominators[-1], (*place, state), "the denominator is 0. Leave it out, or mend it.")
    return (*numerators, *denominators)


def _signal(check: Checker, place: Place, keys: SignalKeys) -> Signal:
    low, high = keys.uniform or (0.0, 0.0)
    check.require(low <= high, place, "the uniform range is backwards. Write [least, most].")
    sine = keys.sine.model_dump() if keys.sine else {}
    return Signal(
        keys.constant + (low + high) / 2, (high - low) / 2, keys.normal, decay=keys.decay or 0.0, **sine
    )


def _faults(check: Checker, scenario: ScenarioKeys, nodes: Mapping[str, str]) -> Faults:
    keys = scenario.simulation
    links = {(nodes[sender], nodes[name]) for name, each in scenario.sensors.items() for sender in each.hears}

    def checked(place: Place, names: list[str], start: float, end: float) -> tuple[float, float]:
        check.among(place, filter(None, names), nodes, "a sensor")
        check.require(start < end, place, "this fault ends before it starts. Swap the two times.")
        return start, end

    outages, silent, dead, outliers = [], [], [], []
    for index, outage in enumerate(keys.outages):
        place = ("simulation", "outages", index)
        named = [*(outage.between or ()), *outage.isolate, outage.sensor or ""]
        window = checked(place, named, outage.start, outage.end)
        check.among(place, filter(None, [outage.vehicle]), scenario.vehicles, "one of the vehicles")
        isolated = list(dict.fromkeys(nodes[name] for name in outage.isolate))
        pairs = [[nodes[name] for name in outage.between]] if outage.between else []
        pairs += [
            [inside, other]
            for inside in isolated
            for other in dict.fromkeys(nodes.values())
            if other not in isolated
        ]
        linked = [(a, b) for pair in pairs for a, b in (pair, pair[::-1]) if (a, b) in links and a != b]
        message = (
            "this outage cuts no link. Give `between` two linked nodes, `isolate`, `sensor` or `vehicle`."
        )
        check.require(linked or outage.sensor or outage.vehicle, place, message)
        outages += [Outage(sender, receiver, *window) for sender, receiver in linked]
        silent += [Downtime(name, *window) for name in (outage.sensor, outage.vehicle) if name]
    for name, times in keys.dead.items():
        dead.append(Downtime(nodes.get(name, name), *times))
        checked(("simulation", "dead"), [name], dead[-1].start, dead[-1].end)
    for index, each in enumerate(keys.outliers):
        window = checked(("simulation", "outliers", index), [each.sensor], each.start, each.end)
        message = "these outliers have no size. Give `size` or `offset`."
        check.require(each.size or each.offset, ("simulation", "outliers", index), message)
        outliers.append(Outliers(each.sensor, each.probability, each.size, each.offset, *window))
    return Faults(
        loss=scenario.links.loss if keys.loss is None else keys.loss,
        delay=scenario.links.delay if keys.delay is None else keys.delay,
        outages=tuple(outages),
        dead=tuple(dead),
        silent=tuple(silent),
        outliers=tuple(outliers),
    )
