"""The package as colcon builds it, under the real `ros2 launch`. PyPI has neither `ros2` nor `launch`."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from sm_filters_ros.core import bundled

pytestmark = pytest.mark.skipif(
    not (shutil.which("ros2") and shutil.which("colcon")),
    reason="there is no `ros2` and `colcon`: source a ROS 2",
)
GAINS = bundled.config_folder() / "gains/uav"
# `ros2` may be in another environment than the tests, for which the ROS wheels must set these afresh.
WHEELS = ("_ROS_WHEELS_BOOTSTRAP_COMPLETE", "LD_LIBRARY_PATH")
AFRESH = ["env", *(f"--unset={name}" for name in WHEELS if WHEELS[0] in os.environ)]
INCLUDING = """
<launch>
  <push-ros-namespace namespace="fleet"/>
  <include file="$(find-pkg-share sm_filters_ros)/launch/network.launch.py">
    <arg name="scenario" value="uav"/> <arg name="namespace" value="one"/> <arg name="only" value="sensor2"/>
  </include>
</launch>
"""


def build(workspace, *options):
    subprocess.run([*AFRESH, "colcon", "build", *options], cwd=workspace, check=True, timeout=180)
    return workspace / "install/setup.bash"


@pytest.fixture(scope="module")
def setup_bash(clone):
    return build(clone / "ros2_ws")


@pytest.fixture
def ros2(ros, setup_bash, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def start(*arguments, setup=setup_bash, under=(), terminal=False):
        sourced = ("bash", "-c", 'source "$0" && exec ros2 "$@"', setup)
        return ros.start(*under, *AFRESH, *sourced, *arguments, terminal=terminal)

    return start


@pytest.fixture
def launch(ros2):
    return lambda name, *rest, **how: ros2("launch", "sm_filters_ros", f"{name}.launch.py", *rest, **how)


def estimates(folder, node="sensor1"):
    return np.loadtxt(folder / "estimates" / f"{node}.csv", delimiter=",", skiprows=1)


def test_respawn_starts_a_killed_node_again_and_the_network_s_outputs_and_the_autopilot_go_on(ros, launch):
    from autopilots import Autopilot
    from nav_msgs.msg import Odometry

    def pids():
        ours = (
            each for each in psutil.process_iter(["ppid", "cmdline"]) if each.info["ppid"] == run.process.pid
        )
        return {each.pid for each in ours if "__node:=wheels" in (each.info["cmdline"] or ())}

    with Autopilot("px4") as autopilot:
        run = launch(
            "network", "scenario:=rover", "outputs:=true", "respawn:=true", f"mavlink:={autopilot.url}"
        )
        poses = ros.listen("/rover/odom", Odometry)
        ros.until(lambda: autopilot.poses and poses)
        (pid,) = pids()
        os.kill(pid, signal.SIGKILL)
        ros.until(lambda: pids() - {pid})
        estimates, sent = ros.listen("/rover/wheels/estimate"), len(autopilot.poses)
        poses.clear()
        ros.until(lambda: len(autopilot.poses) > sent + 30 and estimates and poses)
    assert "EKF2_EV_CTRL" in run.stop().out


def alive(processes):
    return [each for each in processes if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]


def test_the_demo_writes_estimates_and_a_report_to_a_folder_of_any_name(launch, tmp_path):
    output = tmp_path / """it's "a": $(run) #1"""
    launch("demo", "duration:=2", f"output:={output}").wait()
    assert len(estimates(output)) > 100
    assert (output / "report.html").exists()


def test_in_another_workspace_a_symlink_install_gives_the_simulations_numbers(ros2, smf, clone, tmp_path):
    built = shutil.ignore_patterns("build", "install", "log")
    shutil.copytree(clone, tmp_path / "ws/src/a_clone", symlinks=True, ignore=built)
    setup = build(tmp_path / "ws", "--symlink-install")
    given = (f"gains:={GAINS}", "lockstep:=true", "use_sim_time:=true", "duration:=1", "output:=launched")
    ros2("launch", "sm_filters_ros", "network.launch.py", *given, setup=setup).wait()
    smf("simulate", bundled.scenario_path("uav"), "--gains", GAINS, "--duration", 1, "--no-report")
    assert estimates(tmp_path / "launched") == pytest.approx(estimates(tmp_path / "out"), abs=1e-9)


def test_a_replay_gives_the_numbers_of_one_process(launch, smf, tmp_path):
    log = tmp_path / "a log.csv"
    log.write_text("t,sensor1,sensor2,sensor3\n" + "".join(f"{k / 100},0.1,0.2,0.3\n" for k in range(100)))
    launch("replay", f"gains:={GAINS}", f"log:={log}", "rate:=0", "output:=launched").wait()
    smf("replay", bundled.scenario_path("uav"), log, "--gains", GAINS, "--no-report")
    assert estimates(tmp_path / "launched") == pytest.approx(estimates(tmp_path / "out"), abs=1e-9)


def test_nodes_share_processes_in_the_policy_s_enclaves(ros, launch, tmp_path):
    run = launch("network", "scenario:=uav", "processes:=2", "enclaves:=true", "duration:=600")
    ros.until(lambda: len(ros.diagnostics) == 3)
    ros.until(lambda: {"sensor1", "sensor2", "sensor3"} <= set(ros.node.get_node_names()))
    enclaves = {name: enclave for name, _, enclave in ros.node.get_node_names_and_namespaces_with_enclaves()}
    assert [enclaves[f"sensor{i}"] for i in (1, 2, 3)] == ["/uav/sensor1", *["/uav/sensor2_to_sensor3"] * 2]
    run.stop()


def test_the_car_drives_and_leaves_a_plot(launch, tmp_path):
    launch("car", "duration:=0.5", "rate:=0").wait()
    assert (tmp_path / "out/car.png").exists()


@pytest.mark.parametrize(
    ("name", "given", "written"),
    [
        ("demo", ["duration:=1"], "report.html"),
        ("network", [f"gains:={GAINS}", "duration:=1", "output:=out"], "report.html"),
        ("replay", [f"gains:={GAINS}", "log:=log.csv", "rate:=0"], "report.html"),
        ("car", ["duration:=0.5", "rate:=0"], "car.png"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
@pytest.mark.parametrize("release", [1, 3])
def test_a_copy_of_a_released_launch_file_still_runs(ros2, tmp_path, release, name, given, written):
    (tmp_path / "log.csv").write_text("t,sensor1,sensor2,sensor3\n0,0,0,0\n0.01,0,0,0\n0.02,0,0,0\n")
    ros2("launch", Path(__file__).parents[1] / f"stored/{release}/launch/{name}.launch.py", *given).wait()
    assert (tmp_path / "out" / written).exists()


def test_an_including_file_pushes_its_namespace_and_starts_one_hosts_share(ros, ros2, tmp_path):
    (tmp_path / "robot.launch.xml").write_text(INCLUDING)
    child = ros2("launch", "robot.launch.xml")
    ros.until(lambda: ros.node.count_publishers("/fleet/one/uav/sensor2/estimate"))
    assert "sensor1-" not in child.stop().out


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("early", [True, False], ids=["starting", "running"])
def test_a_signal_leaves_no_process_and_no_traceback(ros, launch, tmp_path, number, early):
    heard, child = ros.listen("/uav/sensor1/estimate"), launch("demo", "duration:=600")
    ros.until(lambda: "[recorder-5]: process started" in child.out if early else len(heard) > 100)
    nodes = child.process.children()
    (os.killpg if number == signal.SIGINT else os.kill)(child.process.pid, number)
    child.process.wait(60)
    try:
        ros.until(lambda: not alive(nodes), 30)
    finally:
        for node in alive(nodes):
            node.kill()
    assert "Traceback" not in child.out + child.err
    if not early:
        assert len(estimates(tmp_path / "out")) > 10
        assert (tmp_path / "out/report.html").exists() == (number == signal.SIGINT)


def hang_up(child, send, folder):
    nodes = child.process.children()
    child.close_terminal()
    try:
        send(child.process.pid, signal.SIGHUP)
        time.sleep(0.05)
        send(child.process.pid, signal.SIGHUP)  # one from the shell, and one from the kernel
        child.process.wait(60)
        assert nodes and not alive(nodes)
    finally:
        for node in alive(nodes):
            node.kill()
    assert not list(folder.rglob(".partial-*"))


@pytest.mark.parametrize("send", [os.killpg, os.kill], ids=["group", "launch"])
@pytest.mark.parametrize("early", [True, False], ids=["starting", "running"])
def test_a_closed_terminal_leaves_the_run_its_report_and_no_process(ros, launch, tmp_path, send, early):
    heard = ros.listen("/uav/sensor1/estimate")
    child = launch("demo", "duration:=600", terminal=True)
    ros.until(lambda: "[recorder-5]: process started" in child.out if early else len(heard) > 100)
    hang_up(child, send, tmp_path)
    if not early:
        assert len(estimates(tmp_path / "out")) > 10
        assert (tmp_path / "out/report.html").exists()


def test_a_closed_terminal_leaves_the_drive_so_far(ros, launch, tmp_path):
    states, child = ros.listen("/steering/car/state"), launch("car", "duration:=600", terminal=True)
    ros.until(lambda: len(states) > 3)
    hang_up(child, os.killpg, tmp_path)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["car.csv", "car.png"]


def test_under_nohup_a_launch_goes_on(ros, launch, tmp_path):
    heard, child = ros.listen("/uav/sensor1/estimate"), launch("demo", "duration:=600", under=["nohup"])
    ros.until(lambda: heard)
    os.killpg(child.process.pid, signal.SIGHUP)
    enough = len(heard) + 200
    ros.until(lambda: len(heard) > enough, 30)
    assert len(alive(child.process.children())) == 5
    child.stop()
    assert (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["network"], "Add gains:=FOLDER or scenario:=FILE"),
        (["network", "scenario:=uva", f"gains:={GAINS}"], 'Did you mean "uav"?'),
        (["demo", "duration:=soon"], 'duration cannot be "soon"'),
        (["demo", "use_sim_time:=maybe"], "Give true or false"),
        (["demo", "only:=sensr1"], 'Did you mean "sensor1"?'),
        (["replay", f"gains:={GAINS}", "log:=none.csv"], "none.csv: there is no such file"),
        (["car", "seed:=-1"], 'seed cannot be "-1"'),
    ],
)
def test_a_bad_argument_gets_one_line_and_starts_nothing(launch, arguments, said):
    lines = launch(*arguments).wait(1).out.splitlines()
    (error,) = (line for line in lines if not line.startswith("[INFO] [launch]"))
    assert said in error


@pytest.mark.parametrize(
    ("file", "name"), [("demo", "plot.png"), ("demo", "estimates/sensor1.csv"), ("car", "car.png")]
)
def test_a_file_of_the_user_s_is_refused_before_anything_starts(launch, tmp_path, file, name):
    (tmp_path / "out/estimates").mkdir(parents=True)
    (tmp_path / "out" / name).write_text("mine")
    said = launch(file).wait(1).out
    assert f"{name} is not from a" in said and "process started" not in said
    assert (tmp_path / "out" / name).read_text() == "mine"


def test_ros2_run_starts_a_node_from_its_gain_file_alone(ros, ros2):
    child = ros2(
        "run", "sm_filters_ros", "sensor_node", "--ros-args", "--params-file", GAINS / "sensor3.yaml"
    )
    ros.until(lambda: ros.node.count_publishers("/uav/sensor3/estimate"))
    child.stop()
