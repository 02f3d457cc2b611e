"""The names of a vehicle's states, and of the *hidden* variables that follow from those.

Sensors read both. Each model of motion that has a heading is known by its states after the position.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

ROLL, PITCH, YAW = ATTITUDE = ("roll", "pitch", "yaw")
SPEED, LATERAL_SPEED, VERTICAL_SPEED = BODY_VELOCITY = ("speed", "lateral_speed", "vertical_speed")
BODY_RATES = ("roll_rate", "pitch_rate", "yaw_rate")  # about the vehicle's own axes
YAW_RATE = BODY_RATES[2]
FORWARD, VELOCITY = ("cos_yaw", "sin_yaw"), ("world_vx", "world_vy")
# The vehicle's three axes in the world's. As it pitches, the first two are the cosine of that times as long.
BODY_AXES = (*FORWARD, "forward_z", "left_x", "left_y", "left_z", "up_x", "up_y", "up_z")
FORCE = ("force_x", "force_y", "force_z")  # what an accelerometer reads
GRAVITY = 9.80665

UNICYCLE, OMNIDIRECTIONAL, INERTIAL = "unicycle", "omnidirectional", "inertial"


class Variables(NamedTuple):
    axes: int
    states: tuple[str, ...]
    hidden: tuple[str, ...]
    disturbances: int


TURNING = {
    UNICYCLE: Variables(2, (YAW, SPEED, YAW_RATE), FORWARD + VELOCITY, 2),
    OMNIDIRECTIONAL: Variables(2, (YAW, SPEED, YAW_RATE, LATERAL_SPEED), FORWARD + VELOCITY, 3),
    INERTIAL: Variables(
        3, ("vx", "vy", "vz", *ATTITUDE, "ax", "ay", "az", *BODY_RATES), BODY_AXES + FORCE + BODY_VELOCITY, 6
    ),
}


def turning_motion(states: Sequence[str]) -> str:
    """Which of those has these states, or ""."""
    return next((name for name, each in TURNING.items() if tuple(states[each.axes :]) == each.states), "")


class HasMotion:
    """What follows from the states of a plant, or of a node's model of it."""

    if TYPE_CHECKING:

        @property
        def states(self) -> tuple[str, ...]: ...

        @property
        def heading(self) -> str: ...

    @cached_property
    def motion(self) -> str:
        """Which model it is, of those with a heading. Else ""."""
        return turning_motion(self.states) if self.heading else ""

    @property
    def tilts(self) -> bool:
        return self.motion == INERTIAL
