import functools

import pytest
import yaml
from design.design_cases import CONFIG, Design

from sm_filters_ros.design.pipeline import design
from sm_filters_ros.scenario.file import load_scenario


@pytest.fixture(scope="session")
def scenario_of(tmp_path_factory):
    def load(keys):
        path = tmp_path_factory.mktemp("scenario") / "case.yaml"
        path.write_text(yaml.safe_dump(keys, sort_keys=False))
        return load_scenario(path)

    return load


@pytest.fixture(scope="session")
def designed(scenario_of):
    def run(keys, **options):
        scenario = scenario_of(keys)
        folder = scenario.path.parent / "gains"
        return Design(scenario, folder, design(scenario, folder, **options))

    return run


@pytest.fixture(scope="session")
def shipped(designed):
    """The design of a scenario in config/, made once."""
    return functools.cache(lambda name: designed(yaml.safe_load((CONFIG / f"{name}.yaml").read_text())))
