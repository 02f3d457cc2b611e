"""What would be misread is read rightly or refused, and what is left out is named."""

import numpy as np
import pytest
from bags import Bag
from formats import DATUM, ROVER
from logs import HALL, NAMES, ROWS, START, replay, stamp, table, wide
from networks import changed, write

from sm_filters_ros import InputError
from sm_filters_ros.recordings.opening import open_log
from sm_filters_ros.sources.source import Source, SourceRequest


def values(path, text):
    path.write_text(text)
    log = open_log(path)
    chunks = log.read([SourceRequest("tag", "position", ("x", "y"), Source())])
    return np.vstack([each["tag"].values for each in chunks]).tolist(), log.warnings


def test_a_name_with_an_unquoted_comma_shifts_no_column(tmp_path):
    assert values(tmp_path / "log", "t,cov[0,0],x,y\n0,9,1,2\n1,9,3,4\n")[0] == [[1, 2], [3, 4]]


def test_a_header_that_cannot_be_fitted_to_its_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match="cells"):
        values(tmp_path / "log", "t,range, raw,x,y\n0,9,1,2\n1,9,3,4\n")


def test_a_notice_of_a_lost_message_is_counted(tmp_path):
    found, warnings = values(tmp_path / "log", "t,x,y\n0,1,2\nA message was lost!!!\n1,3,4\n2,5,6\n")
    assert found == [[1, 2], [3, 4], [5, 6]] and "lost" in str(warnings)


def test_a_comma_among_decimal_points_is_no_thousands_mark(tmp_path):
    with pytest.raises(InputError, match="5,006"):
        values(tmp_path / "log", "t;x;y\n0.0;5.004;2.5\n0.1;5,006;2.5\n0.2;5.008;2.5\n")


def test_an_id_of_no_sensor_is_named(tmp_path):
    rows = ([stamp(t), NAMES[i] if k % 9 else "stray", each] for k, (t, i, each) in enumerate(ROWS))
    assert "stray" in str(replay(HALL, [table(tmp_path / "log.csv", ["t", "anchor", "range"], rows)])[2])


def test_a_truth_with_an_empty_column_is_warned_of(smf, tmp_path):
    keys, logs = wide(tmp_path)
    truth = table(tmp_path / "truth.csv", ["t", "x", "y"], ([START + t, 9, ""] for t in range(13)))
    command = (
        "replay",
        write(tmp_path, keys),
        *logs,
        "--truth",
        truth,
        "-o",
        tmp_path / "out",
        "--no-report",
    )
    assert "no value of y" in smf(*command).err


@pytest.mark.parametrize(
    ("kind", "sensor", "fields", "cause"),
    [
        ("sensor_msgs/NavSatFix", "position", DATUM | {"status": {"status": -2}}, "-2"),
        ("nav_msgs/Odometry", "velocity", {"child_frame_id": "base_link"}, "all zeros"),
    ],
)
def test_messages_that_are_of_no_use_say_why(smf, tmp_path, kind, sensor, fields, cause):
    with Bag(tmp_path / "bag") as bag:
        for t in np.arange(20) / 10:
            bag.write("/gnss", "geometry_msgs/PointStamped", START + t, "map", point={"x": t})
            bag.write("/other", kind, START + t, "map", **fields)
    keys = changed(
        ROVER, sensors__other={sensor: {"noise": 0.1}, "hears": ["gnss"]}, sensors__gnss__hears=["other"]
    )
    assert (
        cause
        in smf("replay", write(tmp_path, keys), tmp_path / "bag", "-o", tmp_path / "out", "--no-report").err
    )
