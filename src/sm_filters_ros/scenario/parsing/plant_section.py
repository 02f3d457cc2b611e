"""Turn a scenario's `plant` keys into a plant."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.scenario.parsing.checks import Checker
from sm_filters_ros.scenario.parsing.schema import PlantKeys
from sm_filters_ros.scenario.parsing.turning_plants import USUAL_ACCELERATION, refuse, turning_plant
from sm_filters_ros.scenario.scenario import Interval, Plant, Vehicle
from sm_filters_ros.sensors.variables import INERTIAL, TURNING, YAW

_var = Polynomial.variable
_USUAL_SLIP = 0.01  # m/sqrt(s)


def build_plant(check: Checker, keys: PlantKeys, anchors: Sequence[Sequence[float]], period: float) -> Plant:
    vehicle = _vehicle(check, keys, anchors)
    inputs = tuple(keys.inputs)
    turns = keys.motion in TURNING
    for key in ("yaw_acceleration", "slip"):
        message = f'"{key}" applies only to a motion with a heading, such as `unicycle`. Remove it.'
        check.require(turns or getattr(keys, key) is None, ("plant", key), message)
    if vehicle and turns:
        states, disturbances, drift = turning_plant(check, keys, vehicle, period)
        _check_names(check, {"axes": states + disturbances + TURNING[keys.motion or ""].hidden})
    elif vehicle and vehicle.order:
        states, disturbances, drift = _motion(check, keys, vehicle)
        _check_names(check, {"axes": states + disturbances, "inputs": inputs})
    else:
        states, disturbances = tuple(keys.states), tuple(keys.disturbances)
        _check_names(check, {"states": states, "disturbances": disturbances, "inputs": inputs})
        drift = _drift(check, keys, period)

    slip = Polynomial.of(exact(_USUAL_SLIP if keys.slip is None else keys.slip))
    diffusion = [
        tuple(slip * int(state == axis) for state in states)
        for axis in (vehicle.axes if vehicle and turns else ())
    ]
    for column in keys.diffusion:
        place = ("plant", "diffusion")
        check.among(place, column, states, "a state")
        diffusion.append(
            tuple(check.expression((*place, s), column.get(s, "0"), (*states, TIME)) for s in states)
        )

    outputs = {name: _var(name) for name in (vehicle.axes if vehicle else states) if not keys.outputs}
    for name, text in keys.outputs.items():
        where = ("plant", "outputs", name)
        check.identifier(where, name)
        outputs[name] = check.expression(where, text, states)
        message = "an angle wraps, and so is no polynomial. The state `yaw` is always published and scored."
        check.require(name == YAW or not (turns and YAW in outputs[name].variables), where, message)
        clash = name == TIME or (name in states and outputs[name] != _var(name))
        check.require(not clash, where, f'"{name}" already names a state or the time. Rename the output.')
        check.require(outputs[name].variables, where, f"{name} depends on no state. Write it in the states.")

    check.among(("plant", "operating_point"), keys.operating_point, states + inputs, "a state or input")
    origin = dict.fromkeys(states + inputs, Fraction(0))
    if vehicle:
        origin |= {axis: (low + high) / 2 for axis, (low, high) in vehicle.area.items()}
    origin |= {name: exact(value) for name, value in keys.operating_point.items()}
    ramped = tuple(name for name, each in keys.inputs.items() if each and each.hold == "linear")
    for name in ramped:
        message = "a plant with `next` has no time between samples. Remove `hold`, or give a `drift`."
        check.require(not keys.next, ("plant", "inputs", name, "hold"), message)
    return Plant(
        states,
        disturbances,
        inputs,
        drift,
        tuple(diffusion),
        outputs,
        origin,
        vehicle,
        bool(keys.next),
        ramped,
        YAW * turns,
    )


def _check_names(check: Checker, groups: dict[str, tuple[str, ...]]) -> None:
    taken = {TIME, *check.parameters}
    for key, names in groups.items():
        for name in names:
            check.identifier(("plant", key), name)
            message = f'"{name}" is used twice, or is the name of the time. Rename it.'
            check.require(name not in taken, ("plant", key), message)
            taken.add(name)


def _drift(check: Checker, keys: PlantKeys, period: float) -> tuple[Polynomial, ...]:
    message = "`next` is for discrete time, and `drift` for continuous time. Remove one of them."
    check.require(not (keys.next and keys.drift), ("plant", "next"), message)
    place, given = (("plant", "next"), keys.next) if keys.next else (("plant", "drift"), keys.drift)
    check.require(keys.states, ("plant",), "the plant has no states. Give `states` and `drift`, or `motion`.")
    check.among(place, given, keys.states, "a state")
    check.among(("plant", "axes"), keys.axes, keys.states, "a state")
    for state in keys.states:
        message = f'"{state}" has no {place[1]}. Add it, as {state if keys.next else 0} if it is constant.'
        check.require(state in given, place, message)
    variables = [*keys.states, *keys.inputs, TIME]
    rows = {
        state: check.expression((*place, state), given[state], variables, keys.disturbances)
        for state in keys.states
    }
    return tuple(
        (row - _var(state)) * (1 / exact(period)) if keys.next else row for state, row in rows.items()
    )


def _vehicle(check: Checker, keys: PlantKeys, anchors: Sequence[Sequence[float]]) -> Vehicle | None:
    order = {"constant_velocity": 2, "constant_acceleration": 3}.get(keys.motion or "", 0)
    axes = keys.axes or ["x", "y", "z"][: TURNING[keys.motion].axes if keys.motion in TURNING else 0]
    if not axes:
        needs_axes = order or keys.area or keys.acceleration or keys.jerk
        check.require(not needs_axes, ("plant",), 'the plant has no "axes". Add, for example, axes: [x, y].')
        return None
    wanted, other = ("jerk", "acceleration") if order == 3 else ("acceleration", "jerk")
    message = f'"{other}" does not apply to this motion. Use "{wanted}".'
    check.require(getattr(keys, other) is None, ("plant", other), message)
    intensity = getattr(keys, wanted) or USUAL_ACCELERATION * (keys.motion == INERTIAL)
    check.require(
        intensity or not (keys.motion or anchors), ("plant",), f'the plant has no "{wanted}". Add its rms.'
    )
    area = check.box(("plant", "area"), keys.area, axes) if keys.area else _around(anchors, axes)
    return Vehicle(tuple(axes), area, order, exact(intensity or 0), bool(keys.area))


def _around(anchors: Sequence[Sequence[float]], axes: Sequence[str]) -> dict[str, Interval]:
    columns = zip(axes, zip(*anchors, strict=False), strict=False)
    return {axis: (exact(min(column)), exact(max(column))) for axis, column in columns}


def _motion(
    check: Checker, keys: PlantKeys, vehicle: Vehicle
) -> tuple[tuple[str, ...], tuple[str, ...], tuple[Polynomial, ...]]:
    """A chain of integrators on each axis, driven at its end by a disturbance of unit variance."""
    refuse(check, keys, "states", "disturbances", "drift", "next")
    axes, count = vehicle.axes, len(vehicle.axes)
    message = f"a vehicle's inputs are its known accelerations. Name {count}, one for each axis."
    check.require(len(keys.inputs) in (0, count), ("plant", "inputs"), message)
    states = tuple(prefix + axis for prefix in ("", "v", "a")[: vehicle.order] for axis in axes)
    disturbances = tuple(f"w{axis}" for axis in axes)
    drift = [_var(state) for state in states[count:]] + [vehicle.intensity * _var(w) for w in disturbances]
    for index, name in enumerate(keys.inputs):
        drift[count + index] += _var(name)
    return states, disturbances, tuple(drift)
