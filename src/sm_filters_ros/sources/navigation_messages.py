"""What the usual messages of PX4, ArduPilot, MAVLink and NMEA say, turned from NED and FRD to ENU and FLU.

An autopilot's altitudes are above sea level, so that its receiver and its estimate agree.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sm_filters_ros.sources.field_path import euler_angles, quaternion
from sm_filters_ros.sources.geodetic import east_north_up
from sm_filters_ros.sources.quantities import Quantities, Reader, quantities_of
from sm_filters_ros.sources.source import Source

PX4, DATAFLASH, MAVLINK = "px4_msgs/msg/", "ardupilot/msg/", "mavlink/msg/"
NMEA_FIX = "nmea/msg/Fix"
LOCAL_POSITION = PX4 + "VehicleLocalPosition"

_FIX_2D, _FIX_3D = 2, 3  # of a fix's type, in all three protocols
_EXTRAPOLATED = 8  # PX4's type for a fix that is dead reckoning
_NED_FRAME = 1  # of a VehicleOdometry's velocity
_GOOD_RANGE = 4  # an ArduPilot rangefinder's status
_UNKNOWN_CENTIDEGREES = 65535


def _field(message: Any, *names: str) -> Any:
    """The first that it has, since releases rename them. Else NaN."""
    return next((getattr(message, name) for name in names if hasattr(message, name)), math.nan)


def _place(
    degrees: Sequence[float],
    altitude: float,
    source: Source,
    across: float = 0.0,
    up: float = 0.0,
    fix: int = _FIX_3D,
) -> Quantities:
    """`across` and `up` are deviations."""
    place = (
        east_north_up(degrees[0], degrees[1], altitude, source.datum)
        if fix >= _FIX_2D
        else np.full(3, np.nan)
    )
    return quantities_of("x y", place[:2], across) | quantities_of("z", place[2:], up, fix >= _FIX_3D)


def _ned(prefix: str, vector: Sequence[float], deviation: float = 0.0, valid: Any = True) -> Quantities:
    north, east, down = vector
    return quantities_of(f"{prefix}x {prefix}y {prefix}z", (east, north, -down), deviation, valid)


def _frd(prefix: str, vector: Sequence[float], unit: float = 1.0) -> Quantities:
    forward, right, down = (unit * each for each in vector)
    return quantities_of(f"{prefix}x {prefix}y {prefix}z", (forward, -right, -down))


def _yaw(heading: float, valid: Any = True) -> Quantities:
    """From radians clockwise of north."""
    yaw = math.remainder(math.pi / 2 - heading, math.tau) if math.isfinite(heading) else math.nan
    return quantities_of("yaw", [yaw], valid=valid)


def _attitude(roll: float, pitch: float, heading: float) -> Quantities:
    return quantities_of("roll pitch", (roll, -pitch)) | _yaw(heading)


def _rotation(wxyz: Any) -> Quantities:
    return _attitude(*euler_angles(*quaternion(wxyz) or (math.nan,) * 4))


def _over_ground(speed: float, course_degrees: float, down: float, valid: Any = True) -> Quantities:
    """A receiver that stands still gives no course."""
    course = math.radians(course_degrees) if math.isfinite(course_degrees) else math.nan if speed else 0.0
    found = _ned("v", (speed * math.cos(course), speed * math.sin(course), down), valid=valid)
    return found | quantities_of("speed", [speed], valid=valid)


def _px4_gps(message: Any, source: Source) -> Quantities:
    if hasattr(message, "latitude_deg"):
        degrees, altitude = (message.latitude_deg, message.longitude_deg), message.altitude_msl_m
    else:  # before PX4 1.15
        degrees, altitude = (message.lat / 1e7, message.lon / 1e7), message.alt / 1e3
    fix = 0 if message.fix_type == _EXTRAPOLATED else message.fix_type
    velocity = [_field(message, f"vel_{axis}_m_s") for axis in "ned"]
    moves = fix >= _FIX_2D and _field(message, "vel_ned_valid")
    return (
        _place(degrees, altitude, source, _field(message, "eph"), _field(message, "epv"), fix)
        # In spite of its name, s_variance_m_s is a deviation.
        | _ned("v", velocity, _field(message, "s_variance_m_s"), moves)
        | _yaw(_field(message, "heading"))
    )


def _px4_local_position(message: Any, source: Source) -> Quantities:
    """Its origin is moved to the datum, where both are known."""
    origin = np.zeros(3)
    if source.datum and getattr(message, "xy_global", False):
        origin = np.nan_to_num(east_north_up(message.ref_lat, message.ref_lon, message.ref_alt, source.datum))
    east, north, up = origin + np.array([message.y, message.x, -message.z])
    return (
        quantities_of("x y", (east, north), _field(message, "eph"), _field(message, "xy_valid"))
        | quantities_of("z", [up], _field(message, "epv"), _field(message, "z_valid"))
        | _ned("v", [_field(message, "v" + axis) for axis in "xyz"], valid=_field(message, "v_xy_valid"))
        | _yaw(_field(message, "heading", "yaw"))
    )


def _px4_odometry(message: Any, _: Source) -> Quantities:
    if not hasattr(message, "position"):  # before PX4 1.14
        return _ned("", (message.x, message.y, message.z)) | _rotation(message.q)
    in_ned = _field(message, "velocity_frame") == _NED_FRAME
    return _ned("", message.position) | _ned("v", message.velocity, valid=in_ned) | _rotation(message.q)


def _range(distance: float, least: float, most: float, variance: float = 0.0) -> Quantities:
    return {"range": (distance if least <= distance <= (most or math.inf) else math.nan, max(variance, 0.0))}


def _dataflash_gps(message: Any, source: Source) -> Quantities:
    speed, course, down = (_field(message, name) for name in ("Spd", "GCrs", "VZ"))
    found = _place((message.Lat, message.Lng), message.Alt, source, fix=message.Status)
    return found | _over_ground(speed, course, down, message.Status >= _FIX_2D)


def _dataflash_attitude(message: Any, _: Source) -> Quantities:
    return _attitude(*map(math.radians, (message.Roll, message.Pitch, message.Yaw)))


def _dataflash_ekf(message: Any, source: Source) -> Quantities:
    found = _ned("", (message.PN, message.PE, message.PD)) | _ned("v", (message.VN, message.VE, message.VD))
    return found | _dataflash_attitude(message, source)


def _mavlink_gps(message: Any, source: Source) -> Quantities:
    across, up = (_field(message, name) / 1e3 for name in ("h_acc", "v_acc"))
    speed, course = (
        math.nan if each == _UNKNOWN_CENTIDEGREES else each / 100 for each in (message.vel, message.cog)
    )
    found = _place(
        (message.lat / 1e7, message.lon / 1e7), message.alt / 1e3, source, across, up, message.fix_type
    )
    return found | _over_ground(speed, course, math.nan, message.fix_type >= _FIX_2D)


def _mavlink_global_position(message: Any, source: Source) -> Quantities:
    return (
        _place((message.lat / 1e7, message.lon / 1e7), message.alt / 1e3, source)
        | _ned("v", (message.vx / 100, message.vy / 100, message.vz / 100))
        | _yaw(math.radians(message.hdg / 100), message.hdg != _UNKNOWN_CENTIDEGREES)
    )


def _mavlink_imu(message: Any, acceleration_unit: float, rate_unit: float) -> Quantities:
    found = _frd("a", (message.xacc, message.yacc, message.zacc), acceleration_unit)
    return found | _frd("w", (message.xgyro, message.ygyro, message.zgyro), rate_unit)


def _nmea_fix(message: Any, source: Source) -> Quantities:
    found = _place((message.latitude, message.longitude), message.altitude, source)
    deviations = {"x": message.east_deviation, "y": message.north_deviation, "z": message.up_deviation}
    for axis, deviation in deviations.items():
        found |= quantities_of(axis, [found[axis][0]], deviation)
    return found | _over_ground(message.speed, message.course, math.nan) | _yaw(math.radians(message.heading))


# A sensor with no `topic` takes the first of these that it can, so what is measured comes before estimates.
SENSORS: dict[str, Reader] = {
    PX4 + "SensorCombined": lambda m, _: _frd("w", m.gyro_rad) | _frd("a", m.accelerometer_m_s2),
    PX4 + "DistanceSensor": lambda m, _: _range(
        m.current_distance, m.min_distance, m.max_distance, getattr(m, "variance", 0.0)
    ),
    PX4 + "VehicleAttitude": lambda m, _: _rotation(m.q),
    PX4 + "VehicleGpsPosition": _px4_gps,
    PX4 + "SensorGps": _px4_gps,
    PX4 + "VehicleOdometry": _px4_odometry,
    PX4 + "VehicleAngularVelocity": lambda m, _: _frd("w", m.xyz),
    PX4 + "VehicleAcceleration": lambda m, _: _frd("a", m.xyz),
    PX4 + "VehicleAirData": lambda m, _: quantities_of("z", [m.baro_alt_meter]),
    DATAFLASH + "GPS": _dataflash_gps,
    DATAFLASH + "IMU": lambda m, _: _frd("w", (m.GyrX, m.GyrY, m.GyrZ)) | _frd("a", (m.AccX, m.AccY, m.AccZ)),
    DATAFLASH + "RFND": lambda m, _: quantities_of(
        "range", [m.Dist], valid=getattr(m, "Stat", _GOOD_RANGE) == _GOOD_RANGE
    ),
    DATAFLASH + "ATT": _dataflash_attitude,
    DATAFLASH + "BARO": lambda m, _: quantities_of("z", [m.Alt]),
    MAVLINK + "GPS_RAW_INT": _mavlink_gps,
    MAVLINK + "GPS2_RAW": _mavlink_gps,
    MAVLINK + "HIGHRES_IMU": lambda m, _: _mavlink_imu(m, 1.0, 1.0),
    MAVLINK + "SCALED_IMU": lambda m, _: _mavlink_imu(m, 9.80665e-3, 1e-3),
    MAVLINK + "DISTANCE_SENSOR": lambda m, _: _range(
        m.current_distance / 100, m.min_distance / 100, m.max_distance / 100
    ),
    MAVLINK + "ATTITUDE": lambda m, _: (
        _attitude(m.roll, m.pitch, m.yaw) | _frd("w", (m.rollspeed, m.pitchspeed, m.yawspeed))
    ),
    NMEA_FIX: _nmea_fix,
}
# The autopilot's own position. With no --truth-topic, the first of these is the truth.
ESTIMATES: dict[str, Reader] = {
    LOCAL_POSITION: _px4_local_position,
    PX4 + "VehicleGlobalPosition": lambda m, source: _place(
        (m.lat, m.lon), m.alt, source, _field(m, "eph"), _field(m, "epv")
    ),
    DATAFLASH + "POS": lambda m, source: _place((m.Lat, m.Lng), m.Alt, source),
    DATAFLASH + "XKF1": _dataflash_ekf,
    DATAFLASH + "NKF1": _dataflash_ekf,
    MAVLINK + "GLOBAL_POSITION_INT": _mavlink_global_position,
    MAVLINK + "LOCAL_POSITION_NED": lambda m, _: _ned("", (m.x, m.y, m.z)) | _ned("v", (m.vx, m.vy, m.vz)),
}
NAVIGATION = SENSORS | ESTIMATES
