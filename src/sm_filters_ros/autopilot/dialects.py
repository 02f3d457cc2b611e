"""One fix in the form that each autopilot reads rightly, as the fields of MAVLink's ODOMETRY."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy import nan_to_num

from sm_filters_ros.autopilot.feed import Fix
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.rotations import matrices_of, quaternion_of

PX4, ARDUPILOT = "px4", "ardupilot"
_LOCAL_NED, _BODY_FRD, _LOCAL_FRD = 1, 12, 20  # of MAV_FRAME
_VISION = 2  # of MAV_ESTIMATOR_TYPE
_UNKNOWN_VARIANCE = 1e6


def px4_fields(fix: Fix) -> dict[str, Any]:
    """By the names of px4_msgs/VehicleOdometry.

    EKF2 drops a vector or its variances whole if one entry is NaN, so an unknown height is 0 with a huge
    variance. It raises the height's variance to the largest of the attitude's, so an unknown attitude is NaN.
    """
    state = fix.state
    has_velocity = math.isfinite(state.velocity[0])
    return {
        "position": nan_to_num(state.position),
        "position_variance": nan_to_num(state.position_covariance.diagonal(), nan=_UNKNOWN_VARIANCE),
        "velocity": nan_to_num(state.velocity) if has_velocity else state.velocity,
        "velocity_variance": nan_to_num(state.velocity_covariance.diagonal(), nan=_UNKNOWN_VARIANCE),
        "q": quaternion_of(state.attitude) + 0 * state.yaw,
        "orientation_variance": nan_to_num(state.angle_variances, nan=state.angle_variances[2])
        + 0 * state.yaw,
        "angular_velocity": np.full(3, math.nan),
    }


def odometry_fields(fix: Fix, autopilot: str) -> dict[str, Any]:
    state = fix.state
    if autopilot == PX4:
        fields, frames = px4_fields(fix), (_LOCAL_NED, _LOCAL_NED)
        q, velocity = fields["q"], fields["velocity"]
        pose = _half(state.position_covariance, fields["position_variance"], fields["orientation_variance"])
        twist = _half(state.velocity_covariance, fields["velocity_variance"], fields["angular_velocity"])
    else:
        # It takes these frames alone, turns the velocity by q, and adds up the variances of the three axes.
        frames, has_yaw = (_LOCAL_FRD, _BODY_FRD), math.isfinite(state.yaw)
        q, to_body = quaternion_of(state.attitude), matrices_of(state.attitude).T
        velocity = to_body @ np.r_[state.velocity[:2], nan_to_num(state.velocity[2])]
        spread, places = (
            to_body @ nan_to_num(state.velocity_covariance) @ to_body.T,
            state.position_covariance,
        )
        angles = nan_to_num(state.angle_variances) if has_yaw else np.array([0.0, 0.0, _UNKNOWN_VARIANCE])
        pose, twist = (
            _half(places, nan_to_num(places.diagonal()), angles),
            _half(spread, spread.diagonal(), [0] * 3),
        )
    return {
        "time_usec": state.stamp_ns // 1000,
        **dict(zip(("frame_id", "child_frame_id"), frames, strict=True)),
        **dict(zip(("x", "y", "z", "vx", "vy", "vz"), (*nan_to_num(state.position), *velocity), strict=True)),
        **dict.fromkeys(("rollspeed", "pitchspeed", "yawspeed"), math.nan),
        "q": q,
        "pose_covariance": pose,
        "velocity_covariance": twist,
        "reset_counter": fix.reset_counter,
        "estimator_type": _VISION,
        "quality": fix.quality,
    }


def _half(linear: Array, variances: Any, angular_variances: Any) -> Array:
    """The upper triangle of a 6 x 6 covariance, row by row."""
    whole = np.pad(nan_to_num(linear), (0, 3))
    np.fill_diagonal(whole, np.r_[variances, angular_variances])
    return whole[np.triu_indices(6)]
