"""The states, disturbances and drift of the vehicles that have a heading."""

from __future__ import annotations

import math
from fractions import Fraction

from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.scenario.parsing.checks import Checker
from sm_filters_ros.scenario.parsing.schema import PlantKeys
from sm_filters_ros.scenario.scenario import Vehicle
from sm_filters_ros.sensors.variables import BODY_RATES, INERTIAL, TURNING, VELOCITY, YAW_RATE

USUAL_ACCELERATION = 2.0  # m/s^2 rms, of an inertial vehicle
_USUAL_TURN = 1.0  # rad/s rms
_LASTING_SEC = 1.0  # for which its accelerations and turns last
_var = Polynomial.variable


def turning_plant(
    check: Checker, keys: PlantKeys, vehicle: Vehicle, period: float
) -> tuple[tuple[str, ...], tuple[str, ...], tuple[Polynomial, ...]]:
    refuse(check, keys, "states", "disturbances", "drift", "next", "diffusion", "operating_point")
    own = TURNING[keys.motion or ""]
    where = "in a plane. Give it two" if own.axes == 2 else "in space. Give it three"
    check.require(len(vehicle.axes) == own.axes, ("plant", "axes"), f"this vehicle moves {where} axes.")
    message = (
        "this vehicle has no inputs. Give its wheels or its IMU as a sensor, of the kind `odometry` or `imu`."
    )
    check.require(not keys.inputs, ("plant", "inputs"), message)
    if keys.motion == INERTIAL:
        # The three rates turn its attitude about its own axes, which no polynomial in the angles can say.
        integrated, pushed = (*own.states[:3], *own.states[6:9], *BODY_RATES), _fading(keys, vehicle, period)
    else:
        check.require(keys.yaw_acceleration, ("plant",), 'the plant has no "yaw_acceleration". Add its rms.')
        sizes = dict.fromkeys(own.states[1:], vehicle.intensity) | {
            YAW_RATE: exact(keys.yaw_acceleration or 0)
        }
        integrated, pushed = (
            (*VELOCITY, YAW_RATE),
            {name: size * _var(f"w_{name}") for name, size in sizes.items()},
        )
    drift = (*map(_var, integrated), *pushed.values())
    return (*vehicle.axes, *own.states), tuple(f"w_{name}" for name in pushed), drift


def _fading(keys: PlantKeys, vehicle: Vehicle, period: float) -> dict[str, Polynomial]:
    """The acceleration and the rates wander about 0, so that the vehicle coasts when no IMU reads them."""
    fading = 1 / (exact(_LASTING_SEC) + exact(period))
    push = math.sqrt(1 - float(1 - fading * exact(period)) ** 2) / period  # that keeps an rms of 1

    def rate(name: str, size: float | Fraction) -> Polynomial:
        return exact(float(f"{float(size):.4g}")) * _var(f"w_{name}") - exact(
            float(f"{float(fading):.4g}")
        ) * _var(name)

    turning = keys.yaw_acceleration or _USUAL_TURN * push
    accelerations = {name: rate(name, push * vehicle.intensity) for name in TURNING[INERTIAL].states[6:9]}
    return accelerations | {name: rate(name, turning) for name in BODY_RATES}


def refuse(check: Checker, keys: PlantKeys, *names: str) -> None:
    for key in names:
        check.require(not getattr(keys, key), ("plant", key), f"`motion` sets the {key}. Remove one of them.")
