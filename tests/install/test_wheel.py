"""The wheel, installed outside the checkout. Its dependencies are those of the tests' environment."""

import json
import os
import subprocess
import sys

import pytest

from sm_filters_ros.core.compiled import EXTENSION, UNITS


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=180, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(clone, tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    hasty = os.environ | {"CC": """sh -c 'exec cc "$@" -O0' cc"""}  # optimising is most of a build's time
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    run(sys.executable, "-c", build, cwd=clone, env=hasty)
    (wheel,) = clone.glob("dist/*.whl")
    alone = ("--no-deps", "--no-index", "--ignore-installed", "--no-compile")
    run(sys.executable, "-m", "pip", "install", *alone, "--prefix", prefix, wheel)
    return prefix


@pytest.fixture
def elsewhere(prefix, tmp_path):
    """Options that run a command on the installed package."""
    (packages,) = prefix.glob("**/*-packages")
    path = os.pathsep.join(filter(None, [str(packages), os.environ.get("PYTHONPATH")]))
    return {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": path}}


def files(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if "__pycache__" not in path.parts}


@pytest.mark.ros
def test_the_installed_wheel_has_every_file_and_runs_the_demo(clone, prefix, elsewhere, tmp_path):
    (package,), (share,) = prefix.glob("**/*-packages/sm_filters_ros"), prefix.glob("**/share/sm_filters_ros")
    extensions = {path for path in files(package) if path.name.startswith(EXTENSION)}
    assert files(package) - extensions == files(clone / "src/sm_filters_ros")
    assert sorted(".".join(path.parent.parts) for path in extensions) == sorted(UNITS)
    for folder in ("config", "launch"):
        assert files(share / folder) == files(clone / folder)
    where = "from sm_filters_ros.core.bundled import config_folder; print(config_folder())"
    assert run(sys.executable, "-c", where, **elsewhere).strip() == str(share.resolve() / "config")

    (smf,) = prefix.glob("**/bin/smf")
    result = json.loads(run(smf, "demo", "--duration", 2, "--json", **elsewhere))
    assert sorted(result["nodes"]) == ["sensor1", "sensor2", "sensor3"]
    assert all(node["estimates"] > 0 for node in result["nodes"].values())
    assert (tmp_path / "out/report.html").exists()
