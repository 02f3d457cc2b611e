"""A first scenario for a vehicle with GNSS, and perhaps wheels and a gyro."""

from __future__ import annotations

from collections.abc import Collection

from sm_filters_ros.scenario.site import WHEELS, ros_name

GNSS = "gnss"
GYRO = "gyro"

_TEXT = """\
# A vehicle outdoors. Each of its sensors is a node, and hears the others.
format: 1
name: {name:<22} # the namespace of the topics
period: 0.1                  # s between exchanges
datum: {{latitude: {datum[0]:.7f}, longitude: {datum[1]:.7f}, altitude: {datum[2]:.1f}}}   # the first fix

plant:                       # x and y are metres east and north of the datum
{motion}
  acceleration: 2.0          # m/s^2 rms, held over each period

sensors:
{sensors}
design:
  method: {method}

simulation:
  duration: 60               # s
"""
_FREE = """\
  motion: constant_velocity
  axes: [x, y]"""
_WHEELED = """\
  motion: unicycle           # gives the states x, y, yaw, speed, yaw_rate
  yaw_acceleration: 2.0      # rad/s^2 rms, held over each period"""
_KINDS = {
    GNSS: "position: {noise: 1.0}",
    WHEELS: "odometry: {noise: [0.05, 0.1]}   # m/s and rad/s",
    GYRO: "gyro: {noise: 0.02}      # rad/s",
}
_SPEED_ALONE = "measures: {speed: speed}\n    noise: 0.05              # m/s"


def outdoor_text(
    name: str, method: str, datum: tuple[float, ...], sensors: Collection[str], wheels_give_yaw_rate: bool
) -> str:
    kinds = _KINDS if wheels_give_yaw_rate else _KINDS | {WHEELS: _SPEED_ALONE}
    entries = (
        f"  {each}:\n    {kinds[each]}\n    hears: "
        f"[{', '.join(other for other in sensors if other != each)}]\n"
        for each in sensors
    )
    motion = _WHEELED if WHEELS in sensors else _FREE
    return _TEXT.format(
        name=ros_name(name, "site"), datum=datum, motion=motion, sensors="".join(entries), method=method
    )
