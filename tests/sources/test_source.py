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


def reader(type_name, kind, channels, datum=DATUM, **keys):
    warnings = []
    request = SourceRequest("node", kind, channels, SourceKeys(**keys).build(channels, datum))
    extractor = Extractor(request, warnings.append)
    return lambda message: extractor.read(message, type_name, 99), warnings


def test_a_source_survives_being_parameters():
    keys = SourceKeys(type="nav_msgs/Odometry", column=[2, 3], scale=[1, 0.5], convention="ned", unwrap="y")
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
    fix = stamped(latitude=48.001, longitude=11.0, altitude=math.nan, status=Message(status=0))
    assert read(fix)[1] == pytest.approx([0, 111.2], abs=0.05)
    with pytest.raises(InputError, match="datum:"):
        reader("sensor_msgs/NavSatFix", "position", ("x", "y"), datum=None)[0](fix)
    fix.status.status = -1
    assert np.isnan(read(fix)[1]).all()


@pytest.mark.parametrize("keys", [{}, {"field": ["latitude", "longitude"]}])
def test_a_fix_of_zero_zero_is_no_fix_unless_the_site_is_there(keys):
    fix = stamped(latitude=0.0, longitude=0.0, altitude=0.0, status=Message(status=0))
    assert np.isnan(reader("sensor_msgs/NavSatFix", "position", ("x", "y"), **keys)[0](fix)[1]).all()
    assert reader("sensor_msgs/NavSatFix", "position", ("x", "y"), (0, 0, 0), **keys)[0](fix)[1] == [0, 0]


def test_odometry_velocity_is_turned_into_the_world_frame():
    turn = Rotation.from_euler("xyz", [0.3, -0.2, 2.0])
    x, y, z, w = turn.as_quat()
    message = stamped(
        child_frame_id="base_link",
        pose=Message(pose=Message(position=vector(0, 0, 0), orientation=vector(x, y, z, w=w))),
        twist=Message(twist=Message(linear=vector(1, 2, 3), angular=vector(0, 0, 0))),
    )
    read, _ = reader("nav_msgs/Odometry", "velocity", ("vx", "vy", "vz"))
    assert read(message)[1] == pytest.approx(turn.apply([1, 2, 3]))


def test_px4_gives_enu_and_nanoseconds():
    fields = ["x", "y", "z", "heading"]
    read, _ = reader("px4_msgs/Any", "measures", ("x", "y", "z", "yaw"), field=fields, convention="ned")
    assert read(vector(1, 2, 3, heading=0, timestamp=7)) == (7000, [2, 1, -3, math.pi / 2])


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
