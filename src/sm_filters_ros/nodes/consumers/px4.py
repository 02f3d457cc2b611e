"""Fixes as px4_msgs/VehicleOdometry. The uXRCE-DDS client turns our stamps into PX4's own time."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.autopilot.dialects import px4_fields
from sm_filters_ros.autopilot.feed import Fix
from sm_filters_ros.core.errors import RunError
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.vectors import reliable

PX4_TOPIC = "/fmu/in/vehicle_visual_odometry"


class Px4Publisher:
    def __init__(self, node: SmfNode, prefix: str) -> None:
        try:
            from px4_msgs.msg import VehicleOdometry
        except ImportError:
            raise RunError(
                "there is no px4_msgs. Build and source that of your PX4, or use MAVLink."
            ) from None
        version = getattr(VehicleOdometry, "MESSAGE_VERSION", 0)
        topic = node.robot_topic(prefix + PX4_TOPIC.lstrip("/")) + (f"_v{version}" if version else "")
        self.publisher = node.create_publisher(VehicleOdometry, topic, reliable())
        self._message = VehicleOdometry(
            pose_frame=VehicleOdometry.POSE_FRAME_NED, velocity_frame=VehicleOdometry.VELOCITY_FRAME_NED
        )

    def send(self, fix: Fix) -> None:
        message = self._message
        message.timestamp = message.timestamp_sample = fix.state.stamp_ns // 1000
        message.reset_counter, message.quality = fix.reset_counter, fix.quality
        for name, values in px4_fields(fix).items():
            setattr(message, name, values.astype(np.float32))
        self.publisher.publish(message)
