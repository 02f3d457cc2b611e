"""Turn a scenario's `design` keys into settings."""

from __future__ import annotations

from sm_filters_ros.algebra.polynomial import exact
from sm_filters_ros.core.errors import suggest
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.scenario.parsing.checks import Checker
from sm_filters_ros.scenario.parsing.expression_checks import misfit, require_fit
from sm_filters_ros.scenario.parsing.schema import DesignKeys, RegionKeys, ScenarioKeys
from sm_filters_ros.scenario.parsing.sensor_keys import kinds_of
from sm_filters_ros.scenario.scenario import DesignSettings, Plant, Region, Remainder
from sm_filters_ros.sensors.catalogue import KINDS
from sm_filters_ros.sensors.variables import TURNING, UNICYCLE


def build_design(check: Checker, scenario: ScenarioKeys, plant: Plant) -> DesignSettings:
    keys = scenario.design
    method = _method(check, scenario, plant)
    require_fit(check, method, plant)
    is_limited = bool(keys.gamma or keys.max_pole)
    forms = METHODS[method].forms
    form = keys.form or forms[0]
    check.require(form in forms, ("design", "form"), f'{method} has no form "{form}". {suggest(form, forms)}')
    message = "only the form `ellipsoid` has an alpha. Remove one of the two."
    check.require(form == "ellipsoid" or not keys.alpha, ("design", "alpha"), message)
    spread = check.spread(("design", "initial_spread"), keys.initial_spread, len(plant.states))
    return DesignSettings(
        method=method,
        objective=keys.objective or ("hinf" if method == "sos" and is_limited else "rms"),
        is_open=not (keys.objective or is_limited),
        gamma=keys.gamma,
        region=_region(check, keys.region, plant) if keys.region else None,
        lyapunov_degree=keys.lyapunov_degree,
        max_pole=keys.max_pole or 1 / scenario.period,
        form=form,
        form_is_stated=keys.form is not None,
        solver=keys.solver,
        survive=frozenset(keys.survive),
        alpha=keys.alpha,
        sliding=_sliding(check, keys, plant),
        remainder=_remainder(check, keys),
        initial_spread=tuple(spread),
        lipschitz=keys.lipschitz,
        filter_order=keys.filter_order,
        implicit=keys.implicit,
        tolerance=keys.tolerance,
        alert_limit=keys.alert_limit,
    )


def _method(check: Checker, scenario: ScenarioKeys, plant: Plant) -> str:
    keys, place = scenario.design, ("design", "method")
    kinds = {kind for sensor in scenario.sensors.values() for kind in kinds_of(sensor)}
    has_ranges, motion = "range" in kinds, scenario.plant.motion or ""
    beyond = [{UNICYCLE: "a unicycle"}.get(motion, f"an {motion} vehicle")] * (motion in TURNING)
    beyond += [f"{name} sensors" for name in sorted(kinds) if not KINDS[name].suits_fixed_gains]
    beyond += ["`vehicles`"] * bool(scenario.vehicles)
    beyond += ["the key `node`"] * any(
        each.node not in (None, name) for name, each in scenario.sensors.items()
    )
    usual = "tracking" if scenario.plant.motion or has_ranges else "sos"
    usual = "ellipsoid" if scenario.plant.next else usual
    lacks_region = not keys.region and any(row.calls for _, row in check.expressions)
    method = keys.method or ("kalman" if beyond or lacks_region or misfit(check, usual, plant) else usual)
    for each in beyond:
        message = f"method {method} does not take {each}. Use method: kalman."
        check.require(METHODS[method].computes_gains, place, message)
    for key in sorted(keys.model_fields_set - {"method", *METHODS[method].settings}):
        raise check.error(("design", key), f'"{key}" does not apply to method {method}. Remove it.')
    message = f"method {method} does not take range sensors. Use method: tracking or kalman."
    check.require(METHODS[method].takes_ranges or not has_ranges, place, message)
    message = f"method {method} needs the plant in continuous time. Give `drift`, or use ellipsoid or kalman."
    check.require(method in ("ellipsoid", "kalman") or not scenario.plant.next, ("plant", "next"), message)
    return method


def _region(check: Checker, keys: RegionKeys, plant: Plant) -> Region:
    place = ("design", "region")
    check.require(not plant.heading, place, "this vehicle has an area, and no region. Give `plant.area`.")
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


def _sliding(check: Checker, keys: DesignKeys, plant: Plant) -> dict[str, tuple[float, ...]]:
    check.among(("design", "sliding"), keys.sliding, plant.states, "a state")
    return {state: tuple(row) for state, row in keys.sliding.items()}


def _remainder(check: Checker, keys: DesignKeys) -> Remainder | None:
    if keys.remainder is None:
        return None
    message = "f1 is not zero, so the bound depends on the state's size. Add `state_mean_square`."
    check.require(keys.remainder.state_mean_square or not keys.remainder.f1, ("design", "remainder"), message)
    return Remainder(**keys.remainder.model_dump())
