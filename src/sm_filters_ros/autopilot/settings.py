"""The parameters to set on each autopilot, and why."""

from __future__ import annotations

from sm_filters_ros.autopilot.dialects import PX4
from sm_filters_ros.gains.node import Model

NAMES = {"px4": "PX4", "ardupilot": "ArduPilot"}
_NO_DATUM = (
    "With no `datum` in the scenario, the origin that we set is at 0 N, 0 E. "
    "Add one, or a compass will be corrected for the wrong declination."
)


def advice(autopilot: str, model: Model, has_datum: bool) -> list[str]:
    """Lines to print. Our velocity comes of the same readings as our position, so it is not fused again.

    Nor is an inertial model's heading, which is unknown until the vehicle has manoeuvred.
    """
    rows = (_px4 if autopilot == PX4 else _ardupilot)(
        bool(model.odometry[2]), bool(model.heading) and not model.tilts
    )
    return [
        f"Set these on {NAMES[autopilot]}, and restart it:",
        *(f"  {name:<17} {value:<5} {reason}" for name, value, reason in rows),
        *[_NO_DATUM] * (autopilot != PX4 and not has_datum),
    ]


def _px4(has_height: bool, has_heading: bool) -> list[tuple[str, object, str]]:
    fused = "horizontal position" + ", height" * has_height + ", yaw" * has_heading
    return [
        ("EKF2_EV_CTRL", 1 + 2 * has_height + 8 * has_heading, f"fuse what this network estimates: {fused}"),
        ("EKF2_HGT_REF", 3, "our height rules")
        if has_height
        else ("EKF2_HGT_REF", 0, "we have no height: use the barometer"),
        ("EKF2_EV_NOISE_MD", 0, "use our variances, so that a degraded network counts for less"),
        ("EKF2_EVP_NOISE", 0.1, "their lower bound in m. Keep it above the error that you measure."),
        ("EKF2_EV_DELAY", 0, "each stamp is the time that the pose is of"),
        ("EKF2_EV_POS_X/Y/Z", "m", "where the point that we track is on the airframe: forward, right, down"),
        ("EKF2_GPS_CTRL", 0, "indoors. With GNSS left on, PX4 takes our position as relative."),
        *[("EKF2_MAG_TYPE", 0, "NED needs a heading from the start: keep the magnetometer")]
        * (not has_heading),
    ]


def _ardupilot(has_height: bool, has_heading: bool) -> list[tuple[str, object, str]]:
    return [
        ("AHRS_EKF_TYPE", 3, "EKF3"),
        ("VISO_TYPE", 1, "take an external position over MAVLink"),
        ("EK3_SRC1_POSXY", 6, "our position"),
        (
            "EK3_SRC1_POSZ",
            *((6, "our height") if has_height else (1, "we have no height: use the barometer")),
        ),
        (
            "EK3_SRC1_YAW",
            *((6, "our heading") if has_heading else (1, "a heading from the start: keep the compass")),
        ),
        ("EK3_SRC1_VELXY", 0, "our velocity comes of the same readings as our position"),
        ("EK3_SRC1_VELZ", 0, "likewise"),
        (
            "VISO_POS_M_NSE",
            0.1,
            "the lower bound on our noise in m. Keep it above the error that you measure.",
        ),
        ("VISO_DELAY_MS", 10, "each pose is carried to the time at which it is sent"),
        ("VISO_POS_X/Y/Z", "m", "where the point that we track is on the airframe: forward, right, down"),
    ]
