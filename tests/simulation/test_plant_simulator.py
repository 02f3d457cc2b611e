import numpy as np
import pytest
from networks import SQUARE, changed, write

from sm_filters_ros.core.errors import RunError
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.simulation.plant import PlantSimulator


@pytest.fixture
def parameters(tmp_path):
    def make(drift, diffusion=None, **sensor):
        plant = {"states": ["x"], "drift": {"x": drift}, "diffusion": [{"x": diffusion}] if diffusion else []}
        sensors = {"probe": {"measures": {"y": "x"}, "noise": 0.5, **sensor}}
        keys = {
            "name": "sde",
            "period": 0.02,
            "plant": plant,
            "sensors": sensors,
            "simulation": {"initial_state": {"x": 1}},
        }
        return PlantParameters.of(load_scenario(write(tmp_path, keys)))

    return make


def at_one_second(parameters):
    return PlantSimulator(parameters, seed=1, runs=40_000).block(51).truth[-1, :, 0]


def test_geometric_brownian_motion_has_its_ito_moments(parameters):
    x = at_one_second(parameters("-0.5*x", "0.6*x"))
    assert x.mean() == pytest.approx(np.exp(-0.5), rel=0.01)
    assert (x**2).mean() == pytest.approx(np.exp(2 * -0.5 + 0.6**2), rel=0.03)


def test_an_ornstein_uhlenbeck_process_has_its_mean_and_variance(parameters):
    x = at_one_second(parameters("-x", "0.3"))
    assert x.mean() == pytest.approx(np.exp(-1), abs=0.004)
    assert x.var() == pytest.approx(0.3**2 / 2 * (1 - np.exp(-2)), rel=0.04)


def test_a_cubic_drift_follows_its_exact_solution(parameters):
    truth = PlantSimulator(parameters("-x^3"), seed=0).block(51).truth
    assert truth[-1, 0, 0] == pytest.approx(3**-0.5, abs=1e-8)


@pytest.mark.parametrize(("rate", "share", "noise"), [(10, 0.2, 0.5), (50, 1, 0.5), (200, 1, 0.25)])
def test_a_sensor_has_its_rate_bias_and_noise(parameters, rate, share, noise):
    block = PlantSimulator(parameters("-x", rate=rate, bias=2), seed=0, runs=200).block(100)
    errors = block.readings[:, 0, :, 0] - block.truth[..., 0]
    assert np.isfinite(errors).mean() == pytest.approx(share)
    assert (np.nanmean(errors), np.nanstd(errors)) == pytest.approx((2, noise), rel=0.03)


def test_the_numbers_depend_on_the_seed_and_not_on_the_size_of_the_blocks(tmp_path):
    parameters = PlantParameters.of(load_scenario(write(tmp_path, changed(SQUARE))))

    def readings(seed, size):
        return np.concatenate(
            [block.readings for block in PlantSimulator(parameters, seed).blocks(1.0, size)]
        )

    np.testing.assert_allclose(readings(1, 4), readings(1, 100), rtol=1e-12)
    assert not np.allclose(readings(1, 4), readings(2, 4))


def test_a_plant_that_runs_away_is_named(parameters):
    with pytest.raises(RunError, match=r"runs away at t = 0\.5"):
        PlantSimulator(parameters("x^3"), seed=0).block(100)
