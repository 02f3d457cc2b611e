"""The far end of a MAVLink link, on loopback. It reads ODOMETRY as each autopilot's source does."""

import math
import os
import time

import numpy as np

os.environ["MAVLINK20"] = "1"
from pymavlink import mavutil

mavutil.set_dialect("ardupilotmega")
MAV = mavutil.mavlink
SYSTEM = 7


class Autopilot:
    def __init__(self, name, address="udpin:127.0.0.1:0"):
        """With no name it is mute."""
        self._kind = {"px4": MAV.MAV_AUTOPILOT_PX4, "ardupilot": MAV.MAV_AUTOPILOT_ARDUPILOTMEGA}.get(name)
        self.link = mavutil.mavlink_connection(address, source_system=SYSTEM, source_component=1)
        self.port = getattr(self.link, "listen", self.link.port).getsockname()[1]
        self.url = f"{'tcp' if address.startswith('tcp') else 'udpout'}:127.0.0.1:{self.port}"
        self.heard, self._beat_at = {}, 0.0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.link.port:
            self.link.port.close()
        self.link.close()

    def poll(self):
        while message := self.link.recv_msg():
            self.heard.setdefault(message.get_type(), []).append(message)
        if self._kind and time.monotonic() - self._beat_at > 0.2:
            self._beat_at = time.monotonic()
            self.link.mav.heartbeat_send(MAV.MAV_TYPE_QUADROTOR, self._kind, 0, 0, MAV.MAV_STATE_STANDBY)
            self.link.mav.timesync_send(0, 12345)
        return self.heard

    @property
    def poses(self):
        return self.poll().get("ODOMETRY", [])


def as_px4_reads(message):
    """The position and the velocity in NED, and the deviation that it gives the height."""
    assert (message.frame_id, message.child_frame_id) == (MAV.MAV_FRAME_LOCAL_NED,) * 2
    assert message.estimator_type == MAV.MAV_ESTIMATOR_TYPE_VISION
    attitude = [message.pose_covariance[i] for i in (15, 18, 20) if np.isfinite(message.q).all()]
    height = math.sqrt(max([message.pose_covariance[11], *attitude]))
    return [message.x, message.y, message.z], [message.vx, message.vy, message.vz], height


def as_ardupilot_reads(message):
    """The same, and the one deviation that it gives all axes."""
    assert (message.frame_id, message.child_frame_id) == (MAV.MAV_FRAME_LOCAL_FRD, MAV.MAV_FRAME_BODY_FRD)
    w, x, y, z = message.q
    assert x == y == 0
    velocity = complex(message.vx, message.vy) * complex(w, z) ** 2
    deviation = math.sqrt(sum(message.pose_covariance[i] for i in (0, 6, 11)))
    return [message.x, message.y, message.z], [velocity.real, velocity.imag, message.vz], deviation


READS = {"px4": as_px4_reads, "ardupilot": as_ardupilot_reads}
