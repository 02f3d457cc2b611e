"""Users copy our launch files, so whatever a released one imports must stay. PyPI has no `launch`, so a
module that needs it is read here, and not run. `launching/test_launch.py` runs the copies where it can."""

import ast
import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

from sm_filters_ros.core import bundled

COPIES = sorted(Path(__file__).parent.glob("*/launch/*.launch.py"))


def syntax_of(module):
    return ast.parse(Path(importlib.util.find_spec(module).origin).read_text())


def provides(module, name):
    """Follows the name through any module that only forwards it."""
    for statement in syntax_of(module).body:
        if isinstance(statement, ast.ImportFrom) and name in (each.name for each in statement.names):
            return provides(statement.module, name)
        targets = getattr(statement, "targets", [getattr(statement, "target", statement)])
        if name in (getattr(each, "id", getattr(each, "name", None)) for each in targets):
            return True
    return False


def names_used_by(path):
    syntax = ast.parse(path.read_text())
    attributes = [each for each in ast.walk(syntax) if isinstance(each, ast.Attribute)]
    for statement in syntax.body:
        if isinstance(statement, ast.ImportFrom) and statement.module.startswith("sm_filters_ros"):
            for name in (each.name for each in statement.names):
                if importlib.util.find_spec(statement.module).submodule_search_locations:
                    members = [each.attr for each in attributes if ast.unparse(each.value) == name]
                    yield from ((f"{statement.module}.{name}", member) for member in members)
                else:
                    yield statement.module, name


@pytest.mark.parametrize("path", COPIES, ids=lambda path: f"{path.parents[1].name}-{path.name}")
def test_whatever_a_released_launch_file_imports_is_still_there(path):
    used = list(names_used_by(path))
    assert used
    assert [each for each in used if not provides(*each)] == []
    assert not provides(used[0][0], "no_such_name")


def test_the_released_car_launch_file_can_build_its_processes_and_its_plot(tmp_path):
    from sm_filters_ros.nodes.car_processes import TABLE, car_processes

    assert car_processes(tmp_path, duration=1.0, filter_order=1, seed=0, rate=0.0)
    (tmp_path / TABLE).write_bytes((Path(__file__).parent / "1/outputs/car" / TABLE).read_bytes())
    subprocess.run([sys.executable, "-m", "sm_filters_ros.report.steering", tmp_path / TABLE], check=True)
    assert (tmp_path / "car.png").exists()


def test_the_released_command_prints_the_editors_schema():
    command = [sys.executable, "-m", "sm_filters_ros.model.editor_schema"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed == (bundled.config_folder() / "scenario.schema.json").read_text()
