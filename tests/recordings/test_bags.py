import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from mcap.reader import make_reader
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.bags.writer import BagWriter
from sm_filters_ros.recordings.opening import open_log
from sm_filters_ros.sources.source import Source, SourceRequest

CUSTOM = "px4_msgs/msg/Beacon"
BEACON = SourceRequest("beacon", "range", ("range",), Source(fields=("ranges[1]",)))
COUNTS = {
    "husky/test1.bag": 16806,
    "rosbag2/sqlite3_talker": 20,
    "rosbag2/sqlite3_talker/talker.db3": 20,
    "rosbag2/mcap_convert_a": 150,
    "rosbag2/mcap_wbag": 6074,
    "rosbag2/humble_file_compression": 775,
    "rosbag2/mcap_bag_with_topics_and_service_events": 10,
    "rosbag2/foxy_cdr_test": 7,
    "rosbag2/sqlite3_empty_bag": 0,
}


def read(log, request):
    chunks = [chunk[request.name] for chunk in log.read([request])]
    return np.concatenate([c.stamps for c in chunks]), np.vstack([c.values for c in chunks])


def total(log):
    return sum(info.count for info in log.topics().values())


def custom_bag(folder, storage, compression=None, count=5000):
    """Returns the storage file of a bag that holds a type of its own."""
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg("uint64 timestamp\nfloat32[2] ranges", CUSTOM))
    if storage == "ROS1":
        writer, serialize = rosbag1.Writer(folder / "a.bag"), store.serialize_ros1
    else:
        writer = rosbag2.Writer(folder / "a", version=8, storage_plugin=rosbag2.StoragePlugin[storage])
        serialize = store.serialize_cdr
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/uwb/beacon/raw", CUSTOM, typestore=store)
        for k in range(1, count + 1):
            writer.write(connection, k, serialize(store.types[CUSTOM](k, np.float32([0, k])), CUSTOM))
    return next(file for file in folder.rglob("a*.*"))


@pytest.mark.data
@pytest.mark.parametrize("name", COUNTS)
def test_every_real_bag_gives_its_count(data, name):
    log = open_log(data / "bags" / name)
    assert log.warnings == []
    assert total(log) == COUNTS[name]


@pytest.mark.data
def test_the_huskys_stock_topics_need_no_field(data):
    log = open_log(data / "bags/husky/test1.bag")
    with AnyReader([data / "bags/husky/test1.bag"]) as bag:
        connection, _, raw = next(bag.messages(bag.topics["/fix"].connections))
        fix = bag.deserialize(raw, connection.msgtype)
    datum = (fix.latitude, fix.longitude, fix.altitude)
    _, positions = read(log, SourceRequest("fix", "position", ("x", "y"), Source(datum=datum)))
    assert positions.shape == (989, 2)
    assert positions[0] == pytest.approx([0, 0], abs=1e-6)
    assert np.isfinite(read(log, SourceRequest("odom", "velocity", ("vx", "vy")))[1]).sum() == 2 * 3952
    _, yaw = read(log, SourceRequest("imu", "measures", ("yaw",), Source(unwrap=("yaw",))))
    assert len(yaw) == 11865
    assert np.abs(np.diff(yaw[:, 0])).max() < np.pi


@pytest.mark.data
def test_a_lost_split_and_lost_metadata_are_reported(data, tmp_path):
    for file in (data / "bags/rosbag2/mcap_wbag").iterdir():
        if file.name != "wbag_2.mcap":
            shutil.copyfile(file, tmp_path / file.name)
    log = open_log(tmp_path)
    assert "wbag_2.mcap, which is missing" in log.warnings[0]
    assert "metadata.yaml says" in log.warnings[1]
    (tmp_path / "metadata.yaml").unlink()
    bare = open_log(tmp_path)
    assert 0 < total(bare) == total(log) < 6074
    assert "cannot be checked" in bare.warnings[0]


@pytest.mark.data
def test_an_undecodable_topic_is_refused_only_to_who_wants_it(data):
    log = open_log(data / "bags/rosbag2/foxy_cdr_test")
    with pytest.raises(InputError, match="no definition of test_msgs/msg/Arrays"):
        log.read([SourceRequest("array_topic", "range", ("range",))])


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("ROS1", None), ("MCAP", None), ("MCAP", "FILE"), ("MCAP", "STORAGE"), ("SQLITE3", "MESSAGE")],
)
def test_a_custom_type_decodes_from_the_bags_own_definition(tmp_path, storage, compression):
    log = open_log(custom_bag(tmp_path, storage, compression, count=50))
    stamps, values = read(log, BEACON)
    assert stamps.tolist() == list(range(1000, 51000, 1000))
    assert values[:, 0].tolist() == list(range(1, 51))
    assert "field: 'ranges[0]'" in log.topics()["/uwb/beacon/raw"].source


@pytest.mark.parametrize("storage", ["ROS1", "MCAP", "SQLITE3"])
def test_a_truncated_bag_gives_what_it_holds_with_a_warning(tmp_path, storage):
    file = custom_bag(tmp_path, storage)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    log = open_log(file)
    values = read(log, BEACON)[1][:, 0]
    assert 1500 < len(values) < 5000
    assert values.tolist() == list(range(1, len(values) + 1))
    assert "truncated" in log.warnings[0]


@pytest.mark.parametrize("padding", [b"\0" * 3, b"\0" * 4096, b" " * 100, b"\xff" * 512, b"\n"])
def test_a_ros_1_bag_with_padding_at_its_end_is_whole(tmp_path, padding):
    file = custom_bag(tmp_path, "ROS1", count=20)
    file.write_bytes(file.read_bytes() + padding)
    log = open_log(file)
    assert (total(log), log.warnings) == (20, [])


def test_messages_left_in_a_dead_recorders_journal_are_read(tmp_path):
    file = custom_bag(tmp_path, "SQLITE3", count=3)
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("INSERT INTO messages (topic_id, timestamp, data) VALUES (1, 9, x'00')")
        log = open_log(file)
        assert (total(log), len(read(log, BEACON)[0])) == (4, 3)
    assert "1 of the 4 messages" in log.warnings[0]


def test_a_file_that_is_no_bag_is_refused(tmp_path):
    (tmp_path / "a.mcap").write_bytes(b"")
    with pytest.raises(InputError, match="nothing in it can be read"):
        open_log(tmp_path / "a.mcap")


def test_a_written_bag_opens_here_and_in_other_readers(tmp_path):
    with BagWriter(tmp_path / "run") as writer:
        for k in (1, 2, 3):
            writer.write_vector("/demo/gps/measurement", k * 10**8, ["x", "y"], [k, -k])
            writer.write_vector("/demo/gps/estimate", k * 10**8, ["x"], [0], "map", effort=[1])
    log = open_log(tmp_path / "run")
    assert read(log, SourceRequest("gps", "position", ("y", "x")))[1].tolist() == [[-1, 1], [-2, 2], [-3, 3]]
    assert (log.topics()["/demo/gps/estimate"].rate_hz, log.warnings) == (10, [])
    with AnyReader([tmp_path / "run"]) as bag, (tmp_path / "run/run.mcap").open("rb") as stream:
        assert len(list(bag.messages())) == len(list(make_reader(stream).iter_messages())) == 6
    with pytest.raises(InputError, match='Did you mean "/demo/gps/estimate"'):
        log.read([SourceRequest("gps", "position", ("x",), Source(topic="/demo/gps/estimat"))])


@pytest.mark.parametrize(("distribution", "added"), [("ROS2_HUMBLE", []), ("ROS2_JAZZY", [0.0])])
def test_ranges_of_old_and_new_distributions_are_written_and_read(tmp_path, distribution, added):
    store, name = get_typestore(Stores[distribution]), "sensor_msgs/msg/Range"
    header = store.types["std_msgs/msg/Header"](store.types["builtin_interfaces/msg/Time"](4, 0), "")
    message = store.types[name](header, 0, 0.0, 0.1, 9.0, 2.5, *added)
    with BagWriter(tmp_path / "run") as writer:
        writer.write_serialized("/anchor0", name, 7, store.serialize_cdr(message, name))
    stamps, values = read(open_log(tmp_path / "run"), SourceRequest("anchor0", "range", ("range",)))
    assert (stamps.tolist(), values.tolist()) == ([4 * 10**9], [[2.5]])


def test_a_failed_recording_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="times from 0"), BagWriter(tmp_path / "run") as writer:
        writer.write_vector("/a", -1, ["x"], [1])
    assert not list(tmp_path.iterdir())
