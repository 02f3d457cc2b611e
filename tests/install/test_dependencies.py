"""A robot needs no design tool, and a desk needs no ROS."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from sm_filters_ros.core import bundled
from sm_filters_ros.design.cache import deployment_for
from sm_filters_ros.launching.processes import RunSettings, network_processes
from sm_filters_ros.launching.supervisor import supervise
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.file import load_scenario

ROOT = Path(__file__).parents[2]
UAV, GAINS = bundled.scenario_path("uav"), bundled.config_folder() / "gains"
NOT_ON_A_ROBOT = {
    *("cvxpy", "clarabel", "scs", "scipy", "flint", "sympy", "Cython", "pydantic"),
    *("typer", "rich", "jinja2", "plotly", "matplotlib", "rosbags", "mcap", "pymap3d"),
    *("pyulog", "pymavlink", "pynmeagps"),
}


def without_ros(module, *arguments, cwd):
    run = f"runpy.run_module({module!r}, run_name='__main__', alter_sys=True)"
    start = f"import runpy, sys; sys.modules['rclpy'] = None; {run}"
    command = [sys.executable, "-c", start, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=120)


@pytest.mark.ros
@pytest.mark.parametrize(
    "gains", [GAINS / "uav", ROOT / "tests/stored/2/site/gains"], ids=["fixed", "kalman"]
)
def test_sensor_plant_and_recorder_run_without_importing_a_design_tool(ros, tmp_path, gains):
    settings = RunSettings(tmp_path / "out", duration=0.2, lockstep=True)
    processes, lines = network_processes(Deployment.read(gains), gains, settings), []
    assert supervise(processes, {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}, lines.append, lines.append)
    imported = set(re.findall(r"^import time:.*\| +(\w+)", "\n".join(lines), re.MULTILINE))
    assert {"rclpy", "numpy"} <= imported
    assert not imported & NOT_ON_A_ROBOT
    assert len(next(tmp_path.glob("out/estimates/*.csv")).read_text().splitlines()) > 20


@pytest.mark.parametrize(
    "command",
    [("sm_filters_ros", "demo"), ("sm_filters_ros", "run", UAV), ("sm_filters_ros.nodes", "sensor_node")],
    ids=["demo", "run", "node"],
)
def test_without_ros_a_ros_command_says_what_to_install(command, tmp_path):
    done = without_ros(*command, cwd=tmp_path)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "ROS 2 is not available" in line
    assert "[ros]" in line
    assert not list(tmp_path.iterdir())


def test_without_ros_a_simulation_runs(tmp_path):
    done = without_ros(
        "sm_filters_ros", "simulate", UAV, "--gains", GAINS / "uav", "--duration", 1, cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out/report.html").exists()


def test_package_xml_names_every_ros_package_that_the_nodes_import():
    folders = [ROOT / "src/sm_filters_ros" / name for name in ("nodes", "launching", "steered_car")]
    source = "\n".join(path.read_text() for folder in folders for path in folder.rglob("*.py"))
    imported = set(re.findall(r"^ *(?:from|import) (\w+)", source, re.MULTILINE))
    declared = re.findall(r"<exec_depend>(?:python3-)?(\w+?)(?:_py)?<", (ROOT / "package.xml").read_text())
    optional = {"px4_msgs"}  # it is built from source, to match the firmware
    assert imported - sys.stdlib_module_names - optional - {"sm_filters_ros"} <= set(declared)


@pytest.mark.parametrize("name", sorted(folder.name for folder in GAINS.iterdir()))
def test_ready_gains_are_those_of_their_scenario_as_it_is_now(name):
    scenario = load_scenario(bundled.scenario_path(name))
    assert deployment_for(scenario, GAINS / name, print, print).certificate, "Run `make gains`."


def test_the_rviz_config_shows_topics_of_a_bundled_network_in_its_frame():
    config = yaml.safe_load((bundled.config_folder() / "network.rviz").read_text())["Visualization Manager"]
    scenario = load_scenario(bundled.scenario_path("trolley"))
    topics = {each["Class"]: each["Topic"]["Value"] for each in config["Displays"] if "Topic" in each}
    assert topics == {
        "rviz_default_plugins/MarkerArray": f"/{scenario.name}/markers",
        "rviz_default_plugins/Odometry": f"/{scenario.name}/{next(iter(scenario.nodes))}/odom",
    }
    assert config["Global Options"]["Fixed Frame"] == scenario.frame
