"""Load a scenario file."""

from __future__ import annotations

from pathlib import Path

from sm_filters_ros.model import limits
from sm_filters_ros.model.checks import Checker, validate
from sm_filters_ros.model.plant_section import build_plant
from sm_filters_ros.model.polynomial import exact
from sm_filters_ros.model.scenario import DesignSettings, Links, Plant, Region, Scenario
from sm_filters_ros.model.schema import RegionKeys, ScenarioKeys
from sm_filters_ros.model.sensor_section import build_sensor, build_source
from sm_filters_ros.model.simulation_section import build_simulation
from sm_filters_ros.model.source import Wanted
from sm_filters_ros.model.yaml_file import read_yaml

_SETTINGS_OF = {
    "sos": {"gamma", "objective", "solver", "region", "max_pole", "lyapunov_degree", "form"},
    "polynomial": {"gamma", "objective", "solver", "region", "max_pole", "lyapunov_degree"},
    "tracking": {"gamma", "objective", "solver", "survive"},
}


def load_scenario(path: str | Path) -> Scenario:
    """Read and check a scenario, or raise an InputError that names the file, the line and the fix."""
    document = read_yaml(Path(path))
    keys, check = validate(document, ScenarioKeys), Checker(document)
    check.ros_name(("name",), keys.name)
    for section, delay in (("links", keys.links.delay), ("simulation", keys.simulation.delay or 0.0)):
        message = f"the delay is over {limits.DELAY_ROUNDS} periods. Give it in seconds, or raise the period."
        check.require(delay <= limits.DELAY_ROUNDS * keys.period, (section, "delay"), message)

    plant = build_plant(
        check, keys.plant, [each.range.anchor for each in keys.sensors.values() if each.range]
    )
    inputs = []
    for name, each in keys.plant.inputs.items():
        source = build_source(check, ("plant", "inputs", name), keys, each.source if each else None, (name,))
        inputs.append(Wanted(name, "measures", (name,), source))
    return Scenario(
        path=document.path,
        name=keys.name,
        period=keys.period,
        frame=keys.frame,
        child_frame=keys.child_frame,
        plant=plant,
        inputs=tuple(inputs),
        sensors=tuple(build_sensor(check, keys, plant, name) for name in keys.sensors),
        links=Links(keys.links.loss, keys.links.delay),
        design=_design(check, keys, plant),
        simulation=build_simulation(check, keys, plant),
    )


def _design(check: Checker, scenario: ScenarioKeys, plant: Plant) -> DesignSettings:
    keys = scenario.design
    has_ranges = any(sensor.range for sensor in scenario.sensors.values())
    method = keys.method or ("tracking" if scenario.plant.motion or has_ranges else "sos")
    for key in sorted(keys.model_fields_set - _SETTINGS_OF[method] - {"method"}):
        raise check.error(("design", key), f'"{key}" does not apply to method {method}. Remove it.')
    message = f"method {method} does not take range sensors. Use method: tracking."
    check.require(method == "tracking" or not has_ranges, ("design", "method"), message)
    message = "method sos minimises gamma only. Remove `objective`, or use method: polynomial."
    check.require((method, keys.objective) != ("sos", "rms"), ("design", "objective"), message)
    return DesignSettings(
        method=method,
        objective=keys.objective or ("hinf" if method == "sos" else "rms"),
        gamma=keys.gamma,
        region=_region(check, keys.region, plant) if keys.region else None,
        lyapunov_degree=keys.lyapunov_degree,
        max_pole=keys.max_pole or 1 / scenario.period,
        form=keys.form,
        solver=keys.solver,
        survive=frozenset(keys.survive),
    )


def _region(check: Checker, keys: RegionKeys, plant: Plant) -> Region:
    place = ("design", "region")
    check.require(bool(keys.radius) != bool(keys.box), place, "give the region either a `radius` or a `box`.")
    if keys.radius:
        return Region(radius=exact(keys.radius))
    box = {}
    for name, (low, high) in check.box((*place, "box"), keys.box, plant.states).items():
        origin = plant.origin[name]
        message = f"the box leaves out the operating point, {name} = {float(origin):g}. Widen or move it."
        check.require(low < origin < high, (*place, "box", name), message)
        box[name] = (low - origin, high - origin)
    return Region(box=box)
