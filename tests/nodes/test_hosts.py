"""The trolley's eight nodes on four hosts, which are network namespaces on one bridge.

A fifth host stands for the world: it has the plant, and watches. Its links are sound, as a node's
link to its own sensor would be. Nothing is connected to this machine's own network.
"""

import json
import os
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
import yaml
from networks import CONFIG, SQUARE, changed, deploy, kalman, write
from wheeled import network

from sm_filters_ros.core.status import Status
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator

pytestmark = [pytest.mark.ros, pytest.mark.netns]
PERIOD, LOSS, WORLD = 0.05, 0.3, 4
WINDOW = 10.0  # s. Which packets are lost moves the error over 6 s by 5 %, and now and then by 20 %.
NODES = [f"anchor{i}" for i in range(8)]  # anchor i is on host i mod 4, so that every link crosses the bridge


class Hosts:
    def __init__(self):
        self.names = [f"smf{os.getpid()}-{each}" for each in (*range(5), "switch")]

    def inside(self, host):
        return ["ip", "netns", "exec", self.names[host]]

    def ip(self, host, command):
        subprocess.run(["ip", "-n", self.names[host], *command.split()], check=True, capture_output=True)

    def build(self):
        for name in self.names:
            subprocess.run(["ip", "netns", "add", name], check=True, capture_output=True)
        self.ip(-1, "link add name switch up type bridge mcast_snooping 0")
        for host in range(5):
            self.ip(
                -1, f"link add port{host} up master switch type veth peer name eth0 netns {self.names[host]}"
            )
            for command in (
                "link set lo up",
                f"address add 10.77.0.{host + 1}/24 dev eth0",
                "link set eth0 up",
            ):
                self.ip(host, command)
            self.ip(host, "route add 224.0.0.0/4 dev eth0")
        self.drop(lambda *_: 0)

    def drop(self, chance):
        """Lose each packet from one node's host to another's with `chance(sender, receiver)`."""
        for host in range(WORLD):
            rules = [
                f"ip saddr 10.77.0.{other + 1} numgen random mod 100 <= {percent - 1} drop;"
                for other in range(WORLD)
                if other != host and (percent := round(100 * chance(other, host)))
            ]
            chain = f"chain in {{ type filter hook input priority 0; {' '.join(rules)} }};"
            script = f"flush ruleset; table ip faults {{ {chain} }}"
            subprocess.run([*self.inside(host), "nft", script], check=True, capture_output=True)

    def remove(self):
        for name in self.names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


@pytest.fixture
def hosts():
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("network namespaces need `ip` and `nft`")
    hosts = Hosts()
    try:
        try:
            hosts.build()
        except subprocess.CalledProcessError as error:
            pytest.skip(f"network namespaces cannot be made here: {error.stderr.decode().strip()}")
        yield hosts
    finally:
        hosts.remove()


class Seen:
    """What the watcher has printed so far."""

    def __init__(self, watcher):
        self._watcher, self._read, self._topics = watcher, 0, defaultdict(list)

    def __call__(self, node, leaf):
        lines = self._watcher.out[self._read :].rpartition("\n")[0]
        self._read += len(lines) + bool(lines)
        for topic, stamp, values in map(json.loads, lines.splitlines()):
            self._topics[topic].append((stamp, values))
        return self._topics[f"/trolley/{node}/{leaf}"]

    def now(self):
        return self("plant", "state")[-1][0] if self("plant", "state") else 0.0

    def path(self, node, leaf="estimate"):
        return np.array([(stamp, values["x"], values["y"]) for stamp, values in self(node, leaf)])

    def resumed(self, links, after):
        """When the last of these links was first reported to carry shares again, or None."""
        times = []
        for sender, receiver in links:
            counts = [(t, each[f"received.{sender}"]) for t, each in self(receiver, "status") if t >= after]
            times.append(next((t for t, count in counts if count > counts[0][1]), None))
        return None if None in times else max(times)


def worst_rms(paths, truth, start):
    def rms(path):
        path = path[(path[:, 0] >= start) & (path[:, 0] < start + WINDOW)]
        true = np.column_stack([np.interp(path[:, 0], truth[:, 0], truth[:, axis]) for axis in (1, 2)])
        return np.sqrt(np.mean(np.sum((path[:, 1:] - true) ** 2, axis=1)))

    return max(map(rms, paths))


@pytest.mark.parametrize("method", ["tracking", "kalman"])
def test_the_network_rides_out_loss_a_partition_and_a_killed_node(hosts, ros, tmp_path, method):
    keys = changed(yaml.safe_load((CONFIG / "trolley.yaml").read_text()), period=PERIOD, links={"loss": LOSS})
    deployment = deploy(changed(keys, design={"method": method}))
    deployment.write(tmp_path)

    def start(host, *command):
        # Shared memory would go round the bridge.
        settings = [
            "FASTDDS_BUILTIN_TRANSPORTS=UDPv4",
            "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET",
            "ROS_LOCALHOST_ONLY=0",
        ]
        return ros.start(*hosts.inside(host), "env", *settings, sys.executable, *command)

    def start_node(host, executable, name):
        return start(
            host,
            "-m",
            "sm_filters_ros.nodes",
            executable,
            "--ros-args",
            "--params-file",
            tmp_path / f"{name}.yaml",
        )

    def run_until(time):
        ros.until(lambda: seen.now() > time)

    topics = [f"/trolley/{node}/{leaf}" for node in NODES for leaf in ("estimate", "status")]
    seen = Seen(start(WORLD, Path(__file__).with_name("watcher.py"), "/trolley/plant/state", *topics))
    nodes = [start_node(i % 4, "sensor_node", name) for i, name in enumerate(NODES)]
    start_node(WORLD, "plant_node", "plant")
    ros.until(seen.now)  # the nodes may be ready before the watcher has found the plant
    ros.until(
        lambda: all(seen(node, "status") and seen(node, "status")[-1][1]["status"] == 0 for node in NODES)
    )

    hosts.drop(lambda *_: LOSS)
    lossy = seen.now()
    run_until(lossy + 4)
    hosts.drop(lambda one, other: LOSS if (one < 2) == (other < 2) else 1)
    cut = seen.now()
    run_until(cut + 3)
    nodes[2].kill()
    killed = seen.now()
    run_until(killed + 1)
    hosts.drop(lambda *_: LOSS)
    healed = seen.now()
    start_node(2, "sensor_node", "anchor2")
    links = [pair for other in ("anchor1", "anchor3") for pair in ((other, "anchor2"), ("anchor2", other))]
    rejoined = ros.until(lambda: seen.resumed(links, healed))
    run_until(rejoined + 2.5 + WINDOW)

    paths, truth = [seen.path(node) for node in NODES], seen.path("plant", "state")
    for node, path in zip(NODES, paths, strict=True):
        assert np.isfinite(path).all()
        stamps = path[(path[:, 0] > lossy) & ((path[:, 0] < killed) | (node != "anchor2")), 0]
        assert np.diff(stamps) == pytest.approx(PERIOD, abs=1e-5), f"{node} stalled"
        assert path[-1, 0] > rejoined + 2 + WINDOW
        flag = Status.UNCOVERED if method == "tracking" else Status.DEGRADED  # kalman needs only its half
        assert any(int(each["status"]) & flag for t, each in seen(node, "status") if cut < t < killed)
    first, *_, last = (each for t, each in seen("anchor0", "status") if lossy < t < cut)
    assert (last["received.anchor1"] - first["received.anchor1"]) / (last["rounds"] - first["rounds"]) < 0.9

    # The usual error depends on where the trolley is, so it comes from the same run with loss alone.
    longer = PlantSimulator(deployment.plant_parameters, seed=0).block(round(120 / PERIOD))
    offset = np.abs(longer.truth[:, 0, :2] - truth[0, 1:]).sum(axis=1).argmin()
    block = PlantSimulator(deployment.plant_parameters, seed=0).block(offset + len(truth) + 20)
    times = truth[0, 0] + PERIOD * (np.arange(len(block.truth)) - offset + 1)
    twins = [
        Network(deployment.nodes, 0, Faults(loss=LOSS), seed).run(block).values[:, :, 0, :2]
        for seed in range(6)
    ]
    twin_paths = ([np.column_stack([times, twin[:, i]]) for i in range(8)] for twin in twins)
    usual = np.mean([worst_rms(each, truth, rejoined + 2) for each in twin_paths])
    assert worst_rms(paths, truth, rejoined + 2) < 1.2 * usual


def test_two_hosts_of_eight_nodes_find_each_other_with_no_multicast(hosts, ros, tmp_path):
    names = [f"n{i}" for i in range(16)]  # neighbours in the ring are on different hosts
    places = 9 * np.column_stack([np.cos(np.arange(16) * np.pi / 8), np.sin(np.arange(16) * np.pi / 8)])
    anchors = [{"range": {"anchor": place.round(2).tolist(), "noise": 0.05}} for place in places]
    scenario = write(tmp_path, kalman(network(*anchors, plant=SQUARE["plant"], period=0.25)))
    rule = "table ip radio { chain in { type filter hook input priority 0; ip daddr 224.0.0.0/4 drop; }; }"

    def smf(host, *arguments):
        settings = ["ROS_STATIC_PEERS=10.77.0.1;10.77.0.2", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4"]
        settings += ["ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "ROS_LOCALHOST_ONLY=0"]
        return ros.start(
            *hosts.inside(host), "env", *settings, sys.executable, "-m", "sm_filters_ros", *arguments
        )

    for host, share in enumerate([[*names[::2], "plant"], names[1::2]]):
        subprocess.run([*hosts.inside(host), "nft", rule], check=True)
        smf(host, "run", scenario, "--only", ",".join(share), "--duration", 600, "-o", tmp_path / str(host))
    monitor = smf(1, "monitor", scenario, "--json")

    def all_is_well():
        lines = monitor.out.split("\n")[:-1]
        return lines and [node["status"] for node in json.loads(lines[-1])["nodes"].values()] == ["ok"] * 16

    ros.until(all_is_well)
    assert "deprecated" not in "".join(child.err for child in ros.children)
