"""The one table of the kinds, in the order in which a sensor that has several lists its channels."""

from __future__ import annotations

from sm_filters_ros.sensors.attitude import Attitude
from sm_filters_ros.sensors.bearing import Bearing
from sm_filters_ros.sensors.gyro import Gyro
from sm_filters_ros.sensors.heading import Heading
from sm_filters_ros.sensors.imu import Imu
from sm_filters_ros.sensors.kind import GeometricKind
from sm_filters_ros.sensors.odometry import Odometry
from sm_filters_ros.sensors.position import Position
from sm_filters_ros.sensors.range import Range
from sm_filters_ros.sensors.range_difference import RangeDifference
from sm_filters_ros.sensors.velocity import Velocity

_ALL = (
    Range(),
    Position(),
    Velocity(),
    RangeDifference(),
    Bearing(),
    Odometry(),
    Gyro(),
    Heading(),
    Imu(),
    Attitude(),
)
KINDS = {kind.name: kind for kind in _ALL}
GEOMETRIC = {kind.name: kind for kind in _ALL if isinstance(kind, GeometricKind)}
