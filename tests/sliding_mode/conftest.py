"""These tests hold the scripts in offline_design/ to their figures, so they import them."""

import itertools
import sys
from pathlib import Path

import pytest
import yaml

from sm_filters_ros.design.pipeline import design
from sm_filters_ros.model.scenario_file import load_scenario

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "offline_design"))


@pytest.fixture
def variant(tmp_path):
    """Load a bundled scenario with changes, such as `design__alpha=0.5`. None removes a key."""
    numbers = itertools.count()

    def load(name, **changes):
        keys = yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text())
        for path, value in changes.items():
            *outer, last = path.split("__")
            section = keys
            for key in outer:
                section = section.setdefault(key, {})
            section[last] = value
            if value is None:
                del section[last]
        file = tmp_path / f"{name}{next(numbers)}.yaml"
        file.write_text(yaml.safe_dump(keys, sort_keys=False))
        return load_scenario(file)

    return load


@pytest.fixture
def designed(variant):
    """A `variant`, the folder of its gains, and what the design said of them."""

    def make(name, **changes):
        scenario = variant(name, **changes)
        folder = scenario.path.with_suffix("")
        return scenario, folder, design(scenario, folder)

    return make
