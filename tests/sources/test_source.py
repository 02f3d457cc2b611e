import math
from types import SimpleNamespace as Message

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.scenario.parsing.source_keys import SourceKeys
from sm_filters_ros.sources.extractor import Extractor
from sm_filters_ros.sources.source import Source, SourceRequest

DATUM = (48.0, 11.0, 500.0)


def stamped(sec=5, frame="map", **fields):
    return Message(header=Message(stamp=Message(sec=sec, nanosec=0), frame_id=frame), **fields)


def vector(x, y, z, **more):
    return Message(x=x, y=y, z=z, **more)


def gnss(latitude, longitude, altitude):
    unknown = {"position_covariance": [0.0] * 9, "position_covariance_type": 0}
    return stamped(
        latitude=latitude, longitude=longitude, altitude=altitude, status=Message(status=0), **unknown
    )


def odometry(turn=(0, 0, 0, 1), frame="map", of_pose=(0,) * 6, of_twist=(0,) * 6):
    """With these variances."""
    pose = Message(position=vector(4, 5, 6), orientation=vector(*turn[:3], w=turn[3]))
    twist = Message(linear=vector(1, 2, 3), angular=vector(0, 0, 0))
    return stamped(
        frame=frame,
        child_frame_id="base_link",
        pose=Message(pose=pose, covariance=np.diag(of_pose).ravel()),
        twist=Message(twist=twist, covariance=np.diag(of_twist).ravel()),
    )


def reader(type_name, kind, channels, datum=DATUM, **keys):
    warnings, world = [], "map" * (kind in ("position", "velocity"))
    request = SourceRequest("node", kind, channels, SourceKeys(**keys).build(channels, datum), world)
    extractor = Extractor(request, warnings.append)
    return lambda message: (found := extractor.read(message, type_name, 99)) and found[:2], warnings


def test_a_source_survives_being_parameters():
    keys = SourceKeys(type="nav_msgs/Odometry", column=[2, 3], scale=[1, 0.5], convention="ned", unwrap="y")
    keys = keys.model_copy(update={"where": {"id": 5, 3: "a"}, "wrap": [360], "variance": False, "file": "a"})
    source = keys.build(("x", "y"), DATUM)
    assert source.type == "nav_msgs/msg/Odometry"
    assert Source.from_parameters(source.to_parameters()) == source
    assert Source().to_parameters() == {}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"field": "x"}, "one for each of: x, y"),
        ({"column": [0, 1]}, "first column is 1"),
        ({"column": ["a", 1]}, "mixes"),
        ({"type": "sensor_msgs/NavSatFix"}, "datum:"),
        ({"topic": "/a b"}, "topic name"),
        ({"unwrap": "yaw"}, "not measured"),
        ({"stamp_unit": "us"}, "stamp:"),
    ],
)
def test_keys_that_do_not_fit_are_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        SourceKeys(**keys).build(("x", "y"), None)


def test_a_joint_state_is_read_by_name_or_else_by_position():
    read, _ = reader("sensor_msgs/msg/JointState", "position", ("x", "y"))
    assert read(stamped(name=["y", "x"], position=[2, 1])) == (5 * 10**9, [1, 2])
    assert read(stamped(name=[], position=[1, 2]))[1] == [1, 2]
    np.testing.assert_equal(read(stamped(name=["y"], position=[2]))[1], [math.nan, 2])
    assert read(stamped(name=[], position=[1, 2, 3])) is None


@pytest.mark.parametrize("value", [-math.inf, math.inf, math.nan, 0.0, 0.05, 11.0])
def test_a_range_outside_its_limits_is_no_measurement(value):
    read, _ = reader("sensor_msgs/Range", "range", ("range",), offset=1)
    assert math.isnan(read(stamped(range=value, min_range=0.1, max_range=10))[1][0])
    assert read(stamped(range=3, min_range=0.1, max_range=10))[1] == [4]


def test_a_fix_becomes_metres_from_the_datum_unless_there_is_no_fix():
    read, _ = reader("sensor_msgs/NavSatFix", "position", ("x", "y"))
    fix = gnss(48.001, 11.0, math.nan)
    assert read(fix)[1] == pytest.approx([0, 111.2], abs=0.05)
    with pytest.raises(InputError, match="datum:"):
        reader("sensor_msgs/NavSatFix", "position", ("x", "y"), datum=None)[0](fix)
    fix.status.status = -1
    assert np.isnan(read(fix)[1]).all()


@pytest.mark.parametrize("keys", [{}, {"field": ["latitude", "longitude"]}])
def test_a_fix_of_zero_zero_is_no_fix_unless_the_site_is_there(keys):
    fix = gnss(0.0, 0.0, 0.0)
    assert np.isnan(reader("sensor_msgs/NavSatFix", "position", ("x", "y"), **keys)[0](fix)[1]).all()
    assert reader("sensor_msgs/NavSatFix", "position", ("x", "y"), (0, 0, 0), **keys)[0](fix)[1] == [0, 0]


def test_odometry_velocity_is_turned_into_the_world_frame():
    turn = Rotation.from_euler("xyz", [0.3, -0.2, 2.0])
    read, _ = reader("nav_msgs/Odometry", "velocity", ("vx", "vy", "vz"))
    assert read(odometry(turn.as_quat()))[1] == pytest.approx(turn.apply([1, 2, 3]))


def test_px4_gives_enu_and_nanoseconds():
    fields = ["x", "y", "z", "heading"]
    read, _ = reader("px4_msgs/Any", "measures", ("x", "y", "z", "yaw"), field=fields, convention="ned")
    assert read(vector(1, 2, 3, heading=0, timestamp=7)) == (7000, [2, 1, -3, math.pi / 2])


@pytest.mark.parametrize(
    ("topic", "enu"), [("/fmu/out/vehicle_local_position_v1", [2, 1, -3]), ("/imu", [1, -2, -3])]
)
def test_px4_s_local_accelerations_are_ned_and_an_accelerometer_s_are_frd(topic, enu):
    names = ("ax", "ay", "az")
    read, _ = reader("px4_msgs/Any", "measures", names, topic=topic, field=list(names), convention="ned")
    assert read(Message(ax=1, ay=2, az=3, timestamp=7))[1] == enu


def test_body_rates_go_from_frd_to_flu():
    read, _ = reader("geometry_msgs/TwistStamped", "measures", ("wx", "wy", "wz"), convention="frd")
    assert read(stamped(twist=Message(linear=vector(0, 0, 0), angular=vector(1, 2, 3))))[1] == [1, -2, -3]


def test_a_declared_angle_is_unwrapped_across_gaps():
    read, _ = reader("my_msgs/Angle", "measures", ("yaw",), field="angle", unwrap=True)
    angles = [read(stamped(angle=angle))[1][0] for angle in (3.0, math.nan, 1e308, -3.0)]
    np.testing.assert_allclose(angles, [3, math.nan, math.nan, math.tau - 3])


def test_a_zero_stamp_and_a_wrong_frame_each_warn_once():
    read, warnings = reader("geometry_msgs/PointStamped", "position", ("x", "y"), frame="map")
    for _ in range(3):
        assert read(stamped(sec=0, frame="odom", point=vector(1, 2, 3))) == (99, [1, 2])
    assert len(warnings) == 2
    assert '"odom", not "map"' in warnings[1]


POSITION, VELOCITY = ("position", ("x", "y")), ("velocity", ("vx", "vy"))
OF_POSE, OF_TWIST = (
    [f"{part}.{axis}" for axis in "xy"] for part in ("pose.pose.position", "twist.twist.linear")
)


@pytest.mark.parametrize(
    ("sensor", "keys", "frame", "named"),
    [
        (POSITION, {}, "odom", "odom"),
        (POSITION, {"field": OF_POSE}, "odom", "odom"),
        (VELOCITY, {"field": OF_TWIST}, "map", "base_link"),
        (VELOCITY, {"field": OF_TWIST, "frame": "odom"}, "odom", "base_link"),
        (VELOCITY, {}, "/map", None),
        (POSITION, {}, "", None),
        (POSITION, {"frame": "odom"}, "odom", None),
    ],
)
def test_readings_on_other_axes_than_the_worlds_get_a_warning_with_both_frames(sensor, keys, frame, named):
    read, warnings = reader("nav_msgs/Odometry", *sensor, **keys)
    read(odometry(frame=frame))
    assert [f'"{named}"' in each and '"map"' in each for each in warnings] == [True] * bool(named)


@pytest.mark.parametrize("keys", [{}, {"field": OF_POSE}])
def test_a_covariance_is_scaled_with_its_reading_and_minus_one_is_no_measurement(keys):
    source = SourceKeys(scale=10, **keys).build(("x", "y"), None)
    read = Extractor(SourceRequest("node", *POSITION, source), print).read
    assert read(odometry(of_pose=range(1, 7)), "nav_msgs/Odometry", 0)[1:] == ([40, 50], [100, 200])
    assert np.isnan(read(odometry(of_pose=[-1, 1, 1, 1, 1, 1]), "nav_msgs/Odometry", 0).values).all()


def test_a_part_of_an_imu_that_is_marked_as_absent_is_no_measurement_by_its_path_either():
    read, _ = reader(
        "sensor_msgs/Imu", "measures", ("a", "w"), field=["orientation.yaw", "angular_velocity.z"]
    )
    message = stamped(
        orientation=vector(0, 0, 0, w=1),
        orientation_covariance=[-1] + [0] * 8,
        angular_velocity=vector(0, 0, 2),
        angular_velocity_covariance=[0] * 9,
    )
    np.testing.assert_equal(read(message)[1], [math.nan, 2])


@pytest.mark.parametrize("wanted", [26, 26.0, "26", "0x1A", "026"])
@pytest.mark.parametrize("sent", [26, 26.0, "26", "0x1a", np.uint16(26), b"\x1a"])
def test_every_spelling_of_an_id_is_the_same_id(wanted, sent):
    read, _ = reader("uwb/Range", "range", ("range",), field="metres", where={"id": wanted})
    assert read(stamped(id=sent, metres=2.0))[1] == [2] and read(stamped(id=27, metres=2.0)) is None


def test_a_counter_is_unwrapped_before_it_is_scaled():
    read, _ = reader("my_msgs/Wheel", "measures", ("turns",), field="ticks", wrap=65536, scale=0.5)
    assert [read(stamped(ticks=each))[1][0] for each in (65534, 2, 65530)] == [32767, 32769, 32765]
