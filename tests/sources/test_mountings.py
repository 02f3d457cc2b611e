"""How sensors sit on the vehicle, and how the site lies on the earth."""

import math
from types import SimpleNamespace as Fields

import numpy as np
import pytest
from bags import Bag, header
from networks import changed, deploy, estimates_in, write
from scipy.spatial.transform import Rotation
from wheeled import WHEELS, network

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.rotations import angles_of, matrices_of
from sm_filters_ros.recordings.static_frames import frames_in
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.sources.extractor import Extractor
from sm_filters_ros.sources.imu import IMU
from sm_filters_ros.sources.stock_messages import NAV_SAT_FIX

ON_ITS_SIDE = [math.pi / 2, 0.0, 0.7]
SITE = network(
    gnss={"position": {"noise": 0.05}, "source": {"topic": "/fix"}},
    wheels=WHEELS,
    imu={"gyro": {"noise": 0.01}, "heading": {"noise": 0.01}, "source": {"topic": "/imu"}},
) | {"datum": {"latitude": 0.0, "longitude": 10.0}}


def named(names, values):
    return dict(zip(names, map(float, values), strict=True))


def imu_fields(yaw, yaw_rate):
    mounting = Rotation.from_euler("xyz", ON_ITS_SIDE)
    return {
        "orientation": named("xyzw", (Rotation.from_euler("z", yaw) * mounting).as_quat()),
        "angular_velocity": named("xyz", mounting.inv().apply([0, 0, yaw_rate])),
        "linear_acceleration": named("xyz", mounting.inv().apply([0, 0, 9.8])),
    }


def readings(keys, sensor, message, type_name, tmp_path):
    """By way of the gain files."""
    deploy(keys).write(tmp_path)
    request = next(each for each in Deployment.read(tmp_path).requests if each.name == sensor)
    warnings = []
    extractor = Extractor(request, warnings.append)
    values = [extractor.read(message, type_name, 1).values for _ in range(120)][-1]
    return named(request.channels, values), warnings


def imu_message(yaw, yaw_rate):
    fields = imu_fields(yaw, yaw_rate)
    return Fields(
        **{k: Fields(**v) for k, v in fields.items()}, **{f"{k}_covariance": [0] * 9 for k in fields}
    )


def test_rotations_agree_with_scipy():
    for angles in [*np.random.default_rng(0).uniform(-1.5, 1.5, (20, 3)), (0.3, math.pi / 2, 0)]:
        matrix = matrices_of(angles)
        assert np.allclose(matrix, Rotation.from_euler("xyz", angles).as_matrix())
        assert np.allclose(angles_of(matrix), angles)


def test_an_imu_on_its_side_gets_a_warning_whose_fix_works(tmp_path):
    _, (warning,) = readings(SITE, "imu", imu_message(1, 0.5), IMU, tmp_path)
    assert "gravity is 90 degrees" in warning and "rotation: [1.57, 0.00, 0]" in warning.replace(
        "-0.00", "0.00"
    )
    mended = changed(SITE, sensors__imu__gyro__rotation=[1.57, 0, 0])
    values, warnings = readings(mended, "imu", imu_message(1, 0.5), IMU, tmp_path)
    assert values["yaw_rate"] == pytest.approx(0.5, abs=1e-3) and not warnings


def test_a_whole_imu_in_g_on_its_side_is_read_rightly_once_it_is_declared_so(tmp_path):
    imu = {"imu": {"noise": 0.1}, "source": {"topic": "/imu"}}
    keys, message = network(imu=imu, plant={"motion": "inertial"}), imu_message(1, 0.5)
    message.linear_acceleration.y /= 9.8
    assert "it is in g" in readings(keys, "imu", message, IMU, tmp_path)[1][0]
    keys = changed(
        keys, sensors__imu__imu__rotation=ON_ITS_SIDE, sensors__imu__source__scale=[9.8] * 3 + [1] * 3
    )
    values, warnings = readings(keys, "imu", message, IMU, tmp_path)
    assert list(values.values()) == pytest.approx([0, 0, 9.8, 0, 0, 0.5], abs=1e-9) and not warnings


def test_a_compass_and_a_fix_are_turned_to_a_site_whose_x_is_north(tmp_path):
    keys = changed(SITE, north=0, sensors__imu__heading__rotation=ON_ITS_SIDE)
    values, _ = readings(keys, "imu", imu_message(math.pi / 2 + 0.1, 0.5), IMU, tmp_path)
    assert values == pytest.approx({"yaw": 0.1, "yaw_rate": 0.5})
    fix = Fields(latitude=1e-4, longitude=10.0 + 2e-4, altitude=0.0, status=Fields(status=0))
    fix.position_covariance, fix.position_covariance_type = [0] * 9, 0
    values, _ = readings(keys, "gnss", fix, NAV_SAT_FIX, tmp_path)
    assert list(values.values()) == pytest.approx([11.06, -22.26], abs=0.01)


@pytest.fixture
def bag(tmp_path):
    """The robot stands at (3, 4) and faces along y. Its antenna is 0.5 m ahead, on a turned mast."""

    def link(parent, child, at, angles):
        rotation = named("xyzw", Rotation.from_euler("xyz", angles).as_quat())
        transform = {"translation": named("xyz", at), "rotation": rotation}
        return {"header": header(100, parent), "child_frame_id": child, "transform": transform}

    links = [
        link("base_footprint", "base_link", [0, 0, 0.1], [0, 0, 0]),
        link("base_footprint", "mast", [0.2, 0, 1], [0, 0, math.pi / 2]),
        link("mast", "antenna", [0, -0.3, 0], [0, 0, 0]),
        link("base_link", "imu_link", [0, 0, 0], ON_ITS_SIDE),
    ]
    noise = np.random.default_rng(0)
    with Bag(tmp_path / "bag") as bag:
        bag.write("/tf_static", "tf2_msgs/TFMessage", 100, transforms=links)
        for t in 100 + np.arange(50) / 10:
            bag.write(
                "/fix", "geometry_msgs/PointStamped", t, point=named("xy", noise.normal([3, 4.5], 0.01))
            )
            bag.write("/imu", "sensor_msgs/Imu", t, **imu_fields(*noise.normal([math.pi / 2, 0], 0.003)))
    return tmp_path / "bag"


FROM_TF = network(
    gnss={"position": {"noise": 0.05, "mount": "antenna"}, "source": {"topic": "/fix"}},
    imu=changed(SITE["sensors"]["imu"], hears=None, gyro__rotation="imu_link"),
)


def test_a_bag_s_tf_static_gives_the_mount_and_the_rotation(bag, smf, tmp_path):
    smf("replay", write(tmp_path, FROM_TF), bag, "--no-report", "-o", tmp_path / "out")
    assert estimates_in(tmp_path / "out")["gnss"][-1, 1:4] == pytest.approx([3, 4, math.pi / 2], abs=0.05)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sensors__gnss__position__mount": "antena"}, 'Did you mean "antenna"'),
        ({"child_frame": "base"}, 'does not join "base" to "antenna"'),
        ({"sensors__imu__gyro__rotation": [1, 2]}, "rotation"),
        ({"sensors__imu__source__field": ["a", "b"]}, "no `field`"),
        ({"north": 400}, "north"),
    ],
)
def test_a_mistake_in_a_mounting_is_named(bag, tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        load_scenario(write(tmp_path, changed(FROM_TF, **changes)), frames_in([bag]))
