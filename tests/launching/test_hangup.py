"""A closed terminal: SIGHUP comes, and whatever is printed fails."""

import contextlib
import os
import signal
import sys
import time

import psutil
import pytest
from networks import CONFIG, estimates_in

from sm_filters_ros.launching.processes import RunSettings, network_processes
from sm_filters_ros.launching.supervisor import command
from sm_filters_ros.scenario.deployment import Deployment

pytestmark = pytest.mark.ros

UAV, GAINS = CONFIG / "uav.yaml", CONFIG / "gains/uav"
SMF = (sys.executable, "-m", "sm_filters_ros")


def hang_up(*children):
    for child in children:
        child.close_terminal()
    for _ in ("the shell's", "the kernel's"):
        for child in children:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.process.pid, signal.SIGHUP)
        time.sleep(0.05)


def goes_on(ros, heard):
    enough = len(heard) + 200
    ros.until(lambda: len(heard) > enough, 30)


def start_nodes(ros, output, *under):
    """The processes of a launch, which are in the terminal's own process group."""
    processes = network_processes(Deployment.read(GAINS), GAINS, RunSettings(output, 600, record=True))
    return [ros.start(*under, *command(process), terminal=not under) for process in processes]


def test_the_nodes_of_a_launch_stop_and_leave_a_whole_folder(ros, smf, tmp_path):
    heard, nodes = ros.listen("/uav/sensor1/estimate"), start_nodes(ros, tmp_path / "out")
    ros.until(lambda: heard)
    goes_on(ros, heard)
    hang_up(*nodes)
    assert [node.process.wait(60) for node in nodes] == [0] * 5
    assert not list(tmp_path.rglob(".partial-*")) and (tmp_path / "out/bag/metadata.yaml").exists()
    assert smf("report", tmp_path / "out", "--json").json["nodes"]["sensor1"]["estimates"] > 10


def test_under_nohup_the_nodes_go_on(ros, tmp_path):
    heard, nodes = ros.listen("/uav/sensor1/estimate"), start_nodes(ros, tmp_path / "out", "nohup")
    ros.until(lambda: heard)
    for node in nodes:
        node.process.send_signal(signal.SIGHUP)
    goes_on(ros, heard)
    assert [node.process.poll() for node in nodes] == [None] * 5


def test_smf_run_ends_with_a_report_and_no_process(ros, tmp_path):
    heard = ros.listen("/uav/sensor1/estimate")
    arguments = ("run", UAV, "--gains", GAINS, "--duration", 600, "-o", tmp_path / "out")
    run = ros.start(*SMF, *arguments, terminal=True)
    ros.until(lambda: heard)
    run.close_terminal()
    goes_on(ros, heard)  # a job that is disowned gets no SIGHUP
    nodes = run.process.children()
    hang_up(run)
    run.process.wait(60)
    assert len(nodes) == 5 and not any(map(psutil.Process.is_running, nodes))
    assert len(estimates_in(tmp_path / "out")["sensor1"]) > 10
    assert (tmp_path / "out/report.html").exists() and not list(tmp_path.rglob(".partial-*"))


def test_under_nohup_smf_run_goes_on(ros, tmp_path):
    heard = ros.listen("/uav/sensor1/estimate")
    run = ros.start("nohup", *SMF, "run", UAV, "--gains", GAINS, "--duration", 600, "-o", tmp_path / "out")
    ros.until(lambda: heard)
    os.killpg(run.process.pid, signal.SIGHUP)
    goes_on(ros, heard)
    run.stop()


@pytest.mark.parametrize("name", ["simulate", "replay"])
def test_a_run_in_one_process_leaves_the_earlier_run_as_it_was(ros, smf, tmp_path, name):
    out, log = tmp_path / "out", tmp_path / "log.csv"
    smf("simulate", UAV, "--gains", GAINS, "--duration", 0.2, "--no-report", "-o", out)
    before = {path: path.is_file() and path.read_bytes() for path in out.rglob("*")}
    log.write_text("t,sensor1,sensor2,sensor3\n" + "".join(f"{k / 10},0,0,0\n" for k in range(100_000)))
    long = ("--duration", 1e5) if name == "simulate" else (log,)
    run = ros.start(*SMF, name, UAV, *long, "--gains", GAINS, "-o", out, terminal=True)
    ros.until(lambda: list(out.glob(".partial-*/status.csv")))
    hang_up(run)
    assert run.process.wait(60) == 130
    assert {path: path.is_file() and path.read_bytes() for path in out.rglob("*")} == before
