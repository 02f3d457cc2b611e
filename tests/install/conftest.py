import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGED = ("src", "config", "launch", "resource", "ros2_ws", "package.xml", "setup.py", "setup.cfg")


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """What a build reads, somewhere that the build may write to."""
    folder = tmp_path_factory.mktemp("clone")
    built = shutil.ignore_patterns("__pycache__", "*.egg-info", "build", "install", "log")
    for name in (*PACKAGED, "pyproject.toml", "README.md", "LICENSE"):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, symlinks=True, ignore=built)
        else:
            shutil.copy(ROOT / name, folder)
    return folder
