"""One drive's ranges, in each of the forms in which radios and their drivers write them."""

from itertools import chain

import numpy as np
from bags import Bag, header
from drives import HALL, Drive, Outcome
from networks import changed, deploy

from sm_filters_ros.replay.log_source import LogSource
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network

START = 1_700_000_000
DRIVE = Drive(HALL, seconds=12)
NAMES = list(HALL["sensors"])
UWB = {
    "Anchor": "int32 id\nfloat64 distance",
    "Anchors": "std_msgs/Header header\nuwb/Anchor[] anchors",
    "Arrays": "std_msgs/Header header\nuint16[] ids\nfloat64[] distances",
    "Ranging": "std_msgs/Header header\nuint8 tag\nuint16 anchor_id\nfloat64 distance",
}


def _rounds():
    """Each one's time, and the anchors that answered, in any order. A range is exact as a float32."""
    random = np.random.default_rng(1)
    for t, ranges in zip(DRIVE.t, np.round(DRIVE.readings[..., 0] * 64) / 64, strict=True):
        yield (
            t,
            [(int(i), float(ranges[i])) for i in random.permutation(len(NAMES)) if random.random() > 0.05],
        )


ROUNDS = list(_rounds())
ROWS = [(t, i, distance) for t, answers in ROUNDS for i, distance in answers]


def sourced(source, keys=HALL):
    """`source` gives each sensor's, from its number."""
    return changed(keys, **{f"sensors__{name}__source": source(i) for i, name in enumerate(keys["sensors"])})


def stamp(t):
    return f"{START + t:.1f}"


def nanoseconds(t):
    return START * 10**9 + round(t * 10) * 10**8


def table(path, heading, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [*([heading] * bool(heading)), *rows]))
    return path


def wide(folder):
    rows = ([stamp(t), *(dict(answers).get(i, "") for i in range(len(NAMES)))] for t, answers in ROUNDS)
    return HALL, [table(folder / "wide.csv", ["t", *NAMES], rows)]


def long(folder):
    rows = ([stamp(t), NAMES[i], distance, -80 - i] for t, i, distance in ROWS)
    return HALL, [table(folder / "long.csv", ["t", "anchor", "range", "rssi"], rows)]


def numbered(folder):
    return HALL, [table(folder / "long.csv", ["time", "id", "value"], ([stamp(t), *row] for t, *row in ROWS))]


def two_tags(folder):
    rows = (
        [stamp(t), tag, f"0x{0x1A2B + i:04X}", 1000 * distance + 3000 * (tag == 1)]
        for t, i, distance in ROWS
        for tag in (1, 2)
    )
    keys = sourced(lambda i: {"column": "mm", "scale": 0.001, "where": {"tag": 2, "address": 0x1A2B + i}})
    return keys, [table(folder / "tags.csv", ["t", "tag", "address", "mm"], rows)]


def ros2_echo(folder):
    rows = ([*divmod(nanoseconds(t), 10**9), NAMES[i], 0, 0.0, 0.0, 99.0, each] for t, i, each in ROWS)
    return sourced(lambda i: {"column": 8, "where": {3: NAMES[i]}}), [table(folder / "echo.csv", (), rows)]


def rostopic_echo_of_an_array(folder):
    """The header has room for the first message's anchors only."""
    first = range(len(ROUNDS[0][1]))
    heading = [f"field.anchors{place}.{name}" for place in first for name in ("id", "distance")]
    rows = ([nanoseconds(t + 0.3), nanoseconds(t), *chain(*answers), 3.7] for t, answers in ROUNDS)
    keys = sourced(lambda i: {"field": f"anchors[id={i}].distance"})
    return keys, [table(folder / "echo.csv", ["%time", "field.header.stamp", *heading, "field.volts"], rows)]


def rostopic_echo_of_parallel_arrays(folder):
    heading = [f"field.{name}{place}" for name in ("ids", "distances") for place in range(len(ROUNDS[0][1]))]
    rows = ([nanoseconds(t), *chain(*zip(*answers, strict=True))] for t, answers in ROUNDS)
    keys = sourced(lambda i: {"field": f"distances[ids={i}]"})
    return keys, [table(folder / "echo.csv", ["%time", *heading], rows)]


def a_file_for_each(folder):
    heading = ["%time", "field.stamp", "field.id", "field.distanceFromTag", "field.rssi"]
    rows = [[nanoseconds(t + 0.3), nanoseconds(t), i, distance, -80.5] for t, i, distance in ROWS]
    return HALL, [
        table(folder / f"uwb_{name}.csv", heading, (row for row in rows if row[2] == i))
        for i, name in enumerate(NAMES)
    ]


def one_topic(folder, rows=ROWS):
    with Bag(folder / "bag") as bag:
        for t, i, distance in rows:
            bag.write("/uwb", "sensor_msgs/Range", START + t, header=_header(t, NAMES[i]), range=distance)
    return sourced(lambda i: {"topic": "/uwb", "where": {"header.frame_id": NAMES[i]}}), [folder / "bag"]


def an_id_in_each_message(folder):
    with Bag(folder / "bag", **UWB) as bag:
        for t, i, distance in ROWS:
            for tag in (1, 2):
                fields = {"tag": tag, "anchor_id": i, "distance": distance * tag}
                bag.write("/uwb", "uwb/Ranging", START + t, header=_header(t), **fields)
    keys = sourced(
        lambda i: {"topic": "/uwb", "field": "distance", "where": {"tag": 1.0, "anchor_id": hex(i)}}
    )
    return keys, [folder / "bag"]


def array_of_anchors(folder):
    with Bag(folder / "bag", **UWB) as bag:
        for t, answers in ROUNDS:
            anchors = [{"id": 100 + i, "distance": distance} for i, distance in answers]
            bag.write("/uwb", "uwb/Anchors", START + t, header=_header(t), anchors=anchors)
    return sourced(lambda i: {"topic": "/uwb", "field": f"anchors[id={100 + i}].distance"}), [folder / "bag"]


def parallel_arrays(folder):
    with Bag(folder / "bag", **UWB) as bag:
        for t, answers in ROUNDS:
            ids, distances = zip(*answers, strict=True)
            bag.write("/uwb", "uwb/Arrays", START + t, header=_header(t), ids=ids, distances=distances)
    return sourced(lambda i: {"topic": "/uwb", "field": f"distances[ids={i}]"}), [folder / "bag"]


def a_bag_and_a_table(folder):
    """Three sensors are in each."""
    (keys, bags), (_, tables) = one_topic(folder, [row for row in ROWS if row[1] >= 3]), wide(folder)
    sources = {f"sensors__{name}__source": {"file": "wide.csv"} for name in NAMES[:3]}
    return changed(keys, **sources), bags + tables


def _header(t, frame=""):
    return header(t, frame) | {
        "stamp": dict(zip(("sec", "nanosec"), divmod(nanoseconds(t), 10**9), strict=True))
    }


TABLES = [wide, long, numbered, two_tags, ros2_echo, a_file_for_each]
TABLES += [rostopic_echo_of_an_array, rostopic_echo_of_parallel_arrays]
BAGS = [one_topic, an_id_in_each_message, array_of_anchors, parallel_arrays, a_bag_and_a_table]


def replay(keys, logs, drive=DRIVE):
    """The estimates, how they did on that drive, and the warnings."""
    deployment = deploy(keys)
    source = LogSource(logs, deployment)
    blocks = list(source.blocks())
    network = Network(deployment.nodes, blocks[0].first_round, Faults())
    runs = [network.run(block) for block in blocks]
    stamps, values, status = (
        np.concatenate([getattr(each, key) for each in runs]) for key in ("stamps_ns", "values", "status")
    )
    t = (stamps - START * 10**9) / 1e9
    errors = np.linalg.norm(values[:, :, 0, :2] - drive.position(t)[:, None], axis=-1)
    return values, Outcome(t, errors, status, network), source.warnings
