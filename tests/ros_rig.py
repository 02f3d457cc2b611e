"""Real processes in a ROS domain of their own, and a real rclpy node to watch and to feed them."""

import contextlib
import json
import os
import pty
import select
import signal
import subprocess
import sys
import threading
import time

import psutil
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from sm_filters_ros.launching.discovery import free_domain
from sm_filters_ros.nodes.dds_profile import default_profile

PATIENCE = float(os.environ.get("SMF_PATIENCE", 90))  # s; only a failing test waits this long


def launched(command, **streams):
    """As from a terminal, even if the tests themselves run under nohup, whose children ignore SIGHUP."""
    words = ["env", "--default-signal=HUP,INT", *map(str, command)]
    return psutil.Popen(words, start_new_session=True, **streams)


class Child:
    def __init__(self, command, log):
        self._out, self._err = log.with_suffix(".out"), log.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = launched(command, stdout=out, stderr=err)

    @property
    def out(self):
        return self._out.read_text()

    @property
    def err(self):
        return self._err.read_text()

    def wait(self, code=0, seconds=PATIENCE):
        assert self.process.wait(seconds) == code, self.err
        assert "Traceback" not in self.err, self.err
        return self

    def stop(self, number=signal.SIGINT, code=0):
        """To the whole group, as a terminal does."""
        os.killpg(self.process.pid, number)
        return self.wait(code)

    def kill(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            for each in (*self.process.children(recursive=True), self.process):
                each.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(5)


class InTerminal(Child):
    """A job on a terminal that the test can close. Both `out` and `err` are what the terminal showed."""

    def __init__(self, command, log):
        self._out = self._err = log.with_suffix(".out")
        self._out.touch()
        self._closing, (window, tty) = threading.Event(), pty.openpty()
        self.process = launched(command, stdin=tty, stdout=tty, stderr=tty)
        os.close(tty)
        self._reader = threading.Thread(target=self._show, args=(window,), daemon=True)
        self._reader.start()

    def _show(self, window):
        with contextlib.suppress(OSError), self._out.open("wb", buffering=0) as shown:
            while not self._closing.is_set():
                if select.select([window], [], [], 0.02)[0]:
                    shown.write(os.read(window, 4096))
        os.close(window)

    def close_terminal(self):
        """Whatever the job prints now fails. The SIGHUP, which a shell passes on, is the test's to send."""
        self._closing.set()
        self._reader.join()


class Rig:
    @staticmethod
    @contextlib.contextmanager
    def open(folder, monkeypatch):
        with free_domain() as domain:
            monkeypatch.setenv("ROS_DOMAIN_ID", domain)
            if os.environ.get("ROS_DISTRO") == "humble":
                monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")
            monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
            for name, value in default_profile(os.environ).items():
                monkeypatch.setenv(name, value)
            rig = Rig(folder)
            try:
                yield rig
            finally:
                rig.close()

    def __init__(self, folder):
        self.folder, self.children, self._context = folder, [], rclpy.Context()
        self._context.init(args=[], domain_id=int(os.environ["ROS_DOMAIN_ID"]))
        self.node = rclpy.create_node("test", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.diagnostics = {}  # each node's latest: level, message and values
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._take_diagnostics, 50)

    def close(self):
        for child in self.children:
            child.kill()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def start(self, *command, terminal=False):
        kind = InTerminal if terminal else Child
        self.children.append(kind(command, self.folder / f"process{len(self.children)}"))
        return self.children[-1]

    def smf(self, *arguments):
        return self.start(sys.executable, "-m", "sm_filters_ros", *arguments)

    def start_node(self, executable, *ros_arguments, **parameters):
        settings = [
            each for key, value in parameters.items() for each in ("-p", f"{key}:={json.dumps(value)}")
        ]
        return self.start(
            sys.executable, "-m", "sm_filters_ros.nodes", executable, "--ros-args", *ros_arguments, *settings
        )

    def listen(self, topic, kind=JointState, reliable=True):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, _qos(reliable))
        return messages

    def publisher(self, topic, kind=JointState, reliable=False):
        return self.node.create_publisher(kind, topic, _qos(reliable))

    def until(self, condition, seconds=PATIENCE):
        """Spin until the condition holds, and return its value."""
        give_up = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < give_up, "\n".join(
                [str(self.diagnostics), *(c.err for c in self.children)]
            )
            self._executor.spin_once(timeout_sec=0.02)
        return value

    def discovers(self, node, topic):
        """Wait until the graph shows that a node subscribes, and return all the topic's subscriptions.

        The graph can lag behind the messages.
        """
        subscriptions = self.node.get_subscriptions_info_by_topic
        self.until(lambda: node in [each.node_name for each in subscriptions(topic)])
        return subscriptions(topic)

    def call(self, kind, service, request):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        future = client.call_async(request)
        self.until(future.done)
        return future.result()

    def says(self, node, text):
        """Wait until a node's diagnostics say this, and return their values."""
        self.diagnostics.pop(node, None)
        self.until(lambda: node in self.diagnostics and text in self.diagnostics[node]["message"])
        return self.diagnostics[node]

    def _take_diagnostics(self, message):
        for status in message.status:
            values = {each.key: each.value for each in status.values}
            self.diagnostics[status.name] = {"level": ord(status.level), "message": status.message, **values}


def _qos(reliable):
    return QoSProfile(
        depth=1000, reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
    )


def seconds_of(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def stamped(message, seconds):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(seconds * 1e9), 10**9)
    return message
