import pytest
from design.sos.sos_cases import DUFFING, UAV, designed, load


@pytest.fixture
def scenario_of(tmp_path):
    return lambda keys: load(keys, tmp_path)


@pytest.fixture(scope="session")
def uav(tmp_path_factory):
    """The scenario, its solution and its proof."""
    scenario = load(UAV, tmp_path_factory.mktemp("uav"))
    return scenario, *designed(scenario)


@pytest.fixture(scope="session")
def duffing(tmp_path_factory):
    scenario = load(DUFFING, tmp_path_factory.mktemp("duffing"))
    return scenario, *designed(scenario)
