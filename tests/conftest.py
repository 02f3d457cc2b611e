import json
import os
import signal
import sys
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
pytest_plugins = ["fixtures.clone", "fixtures.run_folders", "fixtures.variants"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """CI sets SMF_NO_SKIPS, so that a missing ROS or missing recordings cannot pass for success."""
    report = yield
    needed = item.get_closest_marker("ros") or item.get_closest_marker("data")
    if report.skipped and needed and os.environ.get("SMF_NO_SKIPS") and not item.get_closest_marker("netns"):
        report.outcome, report.longrepr = "failed", f"this test must not skip: {report.longrepr}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In parallel, one worker takes all the tests of ROS, which often wait. The others take whole files."""
    items.sort(key=lambda item: not item.get_closest_marker("ros"))
    for item in items:
        item.add_marker(pytest.mark.xdist_group("ros" if item.get_closest_marker("ros") else item.path.stem))


def pytest_runtest_setup(item):
    if item.get_closest_marker("ros"):
        pytest.importorskip("rclpy", reason="there is no ROS 2; install the extra `ros`")
    elif "PYTEST_XDIST_WORKER" in os.environ:  # live nodes have deadlines, so they come first
        os.nice(max(10 - os.nice(0), 0))


@pytest.fixture(scope="session", autouse=True)
def _own_folders(tmp_path_factory):
    """Designs are cached for the session, and nothing is written to the user's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SMF_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros_log")))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = Path(os.environ.get("SMF_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"the real recordings are not in {folder}; see docs/recordings.md")
    return folder


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def smf(capfd, monkeypatch):
    """Runs `smf` in this process. It must exit with `code`."""
    from sm_filters_ros.cli.main import main

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["smf", *map(str, arguments)])
        monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
        capfd.readouterr()
        handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
        with pytest.raises(SystemExit) as stop:
            main()
        for number, handler in handlers.items():
            signal.signal(number, handler)
        outcome = Outcome(stop.value.code, *capfd.readouterr())
        assert outcome.code == code, outcome.err
        return outcome

    return run


@pytest.fixture
def ros(tmp_path, monkeypatch):
    """A ROS domain of the test's own, on this machine, with a node in it to watch and to publish."""
    from ros_rig import Rig

    with Rig.open(tmp_path, monkeypatch) as rig:
        yield rig
