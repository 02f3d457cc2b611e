import json

import numpy as np
import pytest
import yaml
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore
from typer.testing import CliRunner

from sm_filters_ros.cli.main import app
from sm_filters_ros.core.bundled import scenario_path

pytestmark = pytest.mark.data
TROLLEY = scenario_path("trolley")


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def apart(estimates, times, reference, names=("x", "y")):
    """The distance of the estimates from a reference, at its times."""
    there = np.column_stack([np.interp(times, estimates["t"], estimates[name]) for name in names])
    return np.linalg.norm(there - reference, axis=1)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    """Runs `smf replay`, which must warn of nothing, and returns each node's estimates."""
    gains = {}

    def smf(*arguments):
        result = CliRunner().invoke(
            app, [*map(str, arguments), "--no-report", "--json"], catch_exceptions=False
        )
        assert result.exit_code == 0
        return json.loads(result.stdout)

    def run(scenario, log, *flags):
        if scenario.name not in gains:
            gains[scenario.name] = tmp_path_factory.mktemp("gains")
            smf("design", scenario_path(scenario.stem), "-o", gains[scenario.name])
        out = tmp_path_factory.mktemp("run")
        result = smf("replay", scenario, log, "--gains", gains[scenario.name], "-o", out, *flags)
        assert result["warnings"] == []
        return {node: out / "estimates" / f"{node}.csv" for node in result["nodes"]}

    return run


@pytest.mark.parametrize(
    ("flags", "nodes", "settling", "bound"),
    [([], ["fix", "doppler"], 2, 0.25), (["--fail", "doppler@0"], ["fix"], 10, 0.5)],
    ids=["all readings", "the velocity held out"],
)
def test_the_car_is_followed_in_position_and_velocity(replay, data, flags, nodes, settling, bound):
    """The car starts at 8 m/s, which takes a node with fixes alone some seconds to learn."""
    log = table(data / "car/gnss.csv")
    log = log[log["t"] > log["t"][0] + settling]
    files = replay(scenario_path("car_gnss"), data / "car/gnss.csv", *flags)
    for estimates in (table(files[node]) for node in nodes):
        assert rms(apart(estimates, log["t"], np.column_stack([log["east"], log["north"]]))) < bound
        velocity = np.column_stack([log["v_east"], log["v_north"]])
        assert rms(apart(estimates, log["t"], velocity, ("vx", "vy"))) < bound


def test_the_untouched_upstream_file_needs_only_column_numbers(replay, data, tmp_path):
    scenario = yaml.safe_load(TROLLEY.read_text())
    for index, sensor in enumerate(scenario["sensors"].values()):
        sensor["source"] = {"column": 2 + 3 * index}
    (tmp_path / "trolley.yaml").write_text(yaml.safe_dump(scenario, sort_keys=False))
    (tmp_path / "tidy.csv").write_text(
        "\n".join((data / "trolley/ranges.csv").read_text().splitlines()[:301])
    )

    upstream = replay(tmp_path / "trolley.yaml", data / "trolley/as-recorded-first-300-rows.csv")
    tidy = replay(TROLLEY, tmp_path / "tidy.csv")
    assert len(table(tidy["anchor0"])) > 250
    assert [path.read_text() for path in upstream.values()] == [path.read_text() for path in tidy.values()]


def test_the_trolley_as_a_bag_of_ranges_replays_as_its_csv_does(replay, data, tmp_path):
    header, *lines = (data / "trolley/ranges.csv").read_text().splitlines()
    store, kind = get_typestore(Stores.ROS2_HUMBLE), "sensor_msgs/msg/Range"
    Time, Header = store.types["builtin_interfaces/msg/Time"], store.types["std_msgs/msg/Header"]
    with Writer(tmp_path / "bag", version=8) as bag:
        topics = [bag.add_connection(f"/uwb/{name}", kind, typestore=store) for name in header.split(",")[1:]]
        for time, *cells in (line.split(",") for line in lines):
            stamp = round(float(time) * 1000) * 10**6
            for topic, cell in zip(topics, cells, strict=True):
                if cell:
                    message = store.types[kind](
                        Header(Time(*divmod(stamp, 10**9)), ""), 0, 0, 0, 50, float(cell)
                    )
                    bag.write(
                        topic, stamp + 5_000_000, store.serialize_cdr(message, kind)
                    )  # it arrives later

    from_bag, from_csv = replay(TROLLEY, tmp_path / "bag"), replay(TROLLEY, data / "trolley/ranges.csv")
    for node in from_csv:
        ours, theirs = (np.loadtxt(each[node], delimiter=",", skiprows=1) for each in (from_bag, from_csv))
        assert len(ours) > 13_000
        np.testing.assert_allclose(ours[:, :3], theirs[:, :3], rtol=0, atol=2e-6)
        np.testing.assert_allclose(ours[:, 3:], theirs[:, 3:], rtol=0, atol=5e-5)


def test_a_px4_flight_log_is_scored_against_the_autopilot_s_own_estimate(smf, data, tmp_path):
    log, scenario = data / "px4/sample_log_small.ulg", tmp_path / "flight.yaml"
    smf("init", scenario, "--from", log)
    run = smf("replay", scenario, log, "--truth", log, "-o", tmp_path / "out", "--no-report", "--json")
    assert 0 < run.json["nodes"]["gnss"]["rmse"] < 2  # it stands still, and its receiver drifts
