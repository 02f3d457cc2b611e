"""`smf monitor` against real nodes."""

import json

import pytest
from networks import SQUARE, changed, deploy, write

pytestmark = pytest.mark.ros
KEYS = changed(SQUARE, period=0.05)


@pytest.fixture
def gains(tmp_path):
    def written(keys=KEYS, name="gains"):
        (tmp_path / name).mkdir()
        deploy(keys).write(tmp_path / name)
        return tmp_path / name

    return written


def start(ros, folder, name, **parameters):
    executable = "plant_node" if name == "plant" else "sensor_node"
    return ros.start_node(executable, "--params-file", folder / f"{name}.yaml", **parameters)


def test_it_passes_a_whole_network_and_names_a_killed_node_and_one_of_another_design(ros, smf, gains):
    folder = gains()
    *_, last, _ = (start(ros, folder, name) for name in [*"abcd", "plant"])
    ros.until(lambda: [each["status"] for each in ros.diagnostics.values()] == ["ok"] * 4)
    result = smf("monitor", folder, "--duration", 2, "--json").json
    assert result["ok"] and list(result["nodes"]) == list("abcd")
    for node in result["nodes"].values():
        assert node["design"] == deploy(KEYS).model.design and node["rate"] == pytest.approx(20, rel=0.3)
        assert node["sensor_age"] < 0.3 and abs(node["clock_skew"]) < 0.2 and len(node["loss"]) == 2
        assert 0.02 < node["deviation"] < 0.5 and 0 < node["disagreement"] < 0.5

    last.kill()
    said = smf("monitor", folder, "--duration", 0.1, code=1)
    assert "error: d: missing" in said.err and said.out.splitlines()[-1].split()[::9] == ["d", "missing"]

    start(ros, gains(changed(KEYS, plant__acceleration=3.0), "other"), "d")
    ros.says("/a", "d has gains from another design")
    assert "d: the gains are from another design" in smf("monitor", folder, "--duration", 0.1, code=1).err


def test_it_names_the_silent_sensors_that_leave_the_design_uncovered_and_only_listens(ros, smf, tmp_path):
    outages = [{"sensor": name, "start": 1} for name in "abc"]
    scenario = write(tmp_path, changed(KEYS, simulation={"outages": outages}))
    options = ("--namespace", "one", "--duration", 600, "--processes", 1, "--no-report")
    ros.smf("run", scenario, *options, "-o", tmp_path / "out")
    endless = ros.smf("monitor", scenario, "--namespace", "one", "--json")
    ros.until(lambda: "a, b, c: the sensor is silent" in endless.out)
    ros.until(lambda: "viewer" in ros.node.get_node_names())
    published = ros.until(lambda: ros.node.get_publisher_names_and_types_by_node("viewer", "/one/square"))
    assert [name for name, _ in published] == ["/parameter_events"]  # rclpy gives every node that one
    assert not json.loads(endless.stop().out.splitlines()[-1])["ok"]
    error = smf("monitor", scenario, "--namespace", "one", "--duration", 0.1, "--json", code=1).json["error"]
    assert "not trusted, since uncovered" in error and "a, b, c: the sensor is silent" in error
