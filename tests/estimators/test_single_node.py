"""The estimators as a node runs them: from a gain file, inside the network."""

import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import basin_mean_module
import numpy as np
import pytest
import velazquez_poznyak_2021
from numpy.testing import assert_allclose

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.status import Status
from sm_filters_ros.estimators.differentiator.stream import Differentiator, DifferentiatorSettings
from sm_filters_ros.estimators.ellipsoid.observer import EllipsoidObserver, ObserverGains
from sm_filters_ros.estimators.interface import estimator_for
from sm_filters_ros.estimators.mean_module.mean_module import MeanModuleFilter
from sm_filters_ros.estimators.mean_module.mean_square import MeanSquareFilter
from sm_filters_ros.gains.file import load_gains
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator
from sm_filters_ros.sources.binning import Block

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
every_method = pytest.mark.parametrize(
    "design",
    [
        {"method": "ellipsoid", "form": "mean_square"},
        {"method": "mean_square"},
        {"method": "mean_module", "initial_spread": 3e-6},
        {"method": "differentiator", "lipschitz": 1},
    ],
    ids=lambda design: design["method"],
)


@pytest.fixture
def gauge(designed_variant, design):
    """Gains for one slowly moving state."""
    push = 0.001 if design["method"] == "mean_module" else 1  # its chatter grows with the process noise
    plant = {"states": ["x"], "disturbances": ["w"], "drift": {"x": f"-0.01*x + {push}*w"}}
    sensors = {"gauge": {"measures": {"y": "x"}, "noise": 0.01}}
    return designed_variant("differentiator", plant=plant, sensors=sensors, design=design, simulation={})[1]


def simulated(folder, runs=1):
    """Row k of `values` is the estimate of round k + 1, and so is row k of `truth`."""
    deployment = Deployment.read(folder)
    blocks = list(
        PlantSimulator(deployment.plant_parameters, 0, runs).blocks(
            deployment.plant_parameters.settings.duration
        )
    )
    network = Network(deployment.nodes, 0, Faults(), runs=runs)
    return SimpleNamespace(
        values=np.concatenate([network.run(block).values[:, 0] for block in blocks])[:-1],
        truth=np.concatenate([block.truth for block in blocks])[1:],
        readings=np.concatenate([block.readings[:, 0, 0] for block in blocks])[:-1],
        inputs=np.concatenate([block.inputs[:, 0] for block in blocks])[:-1],
    )


def fed(folder, readings, lead_sec=0.0):
    count = len(readings)
    lead = np.broadcast_to(np.rint(np.multiply(lead_sec, 1e9)), count).astype(np.int64)[:, None]
    block = Block(0, np.reshape(readings, (count, 1, 1, -1)), lead, np.zeros((count, 1, 0)))
    estimates = Network(load_gains(folder), 0, Faults()).run(block)
    return estimates.values[:, 0, 0], estimates.status[:, 0]


def test_the_ellipsoid_method_is_the_streaming_observer_with_its_sliding_term(designed_variant):
    _, folder, _ = designed_variant("tape_drive", design__sliding={"x1": [0.1, 0], "x2": [0, 0.1]})
    run, paper = simulated(folder), velazquez_poznyak_2021.TAPE_DRIVE
    linear = load_gains(folder)[0].peers[0].H
    gains = ObserverGains(paper.transition, paper.output, linear, 0.1 * np.eye(4, 2), paper.input)
    observer = EllipsoidObserver(gains)
    assert_allclose(run.values[:, 0], list(map(observer.update, run.readings, run.inputs)), atol=1e-12)


@pytest.mark.parametrize(("name", "error"), [("tape_drive", 0.92), ("ellipsoid", 0.585)])
def test_the_ellipsoid_scenarios_have_the_errors_of_the_papers_examples(designed_variant, name, error):
    _, folder, summary = designed_variant(name)
    run = simulated(folder, runs=200)
    assert ((run.values - run.truth)[100:] ** 2).sum(axis=-1).mean() == pytest.approx(error, rel=0.03)
    assert summary["mean_square_error"] == pytest.approx(
        {"tape_drive": 0.9198, "ellipsoid": 6.098}[name], rel=1e-4
    )


@pytest.mark.parametrize(("method", "error"), [("mean_module", 0.37), ("mean_square", 0.359)])
def test_the_mean_module_scenario_has_the_errors_of_the_papers_example(designed_variant, method, error):
    run = simulated(designed_variant("mean_module", design__method=method)[1], runs=200)
    assert np.abs(run.values - run.truth).mean() == pytest.approx(error, rel=0.05)


def test_the_mean_module_method_is_the_streaming_filter(designed_variant):
    run = simulated(designed_variant("mean_module")[1])
    plant = replace(
        basin_mean_module.PLANT, process_intensity=31.6228**2 / 1e3, measurement_intensity=31.6228**2 / 1e3
    )
    stream = MeanModuleFilter(plant, [4], 100, 1e-3)
    assert_allclose(
        run.values[:, 0], [stream.update(k / 1e3, y) for k, y in enumerate(run.readings)], atol=1e-9
    )


def test_the_mean_square_method_predicts_from_the_streaming_filter(designed_variant):
    run = simulated(designed_variant("mean_module", design__method="mean_square")[1])
    stream = MeanSquareFilter(basin_mean_module.PLANT, [4], 100, 1e-3)
    for k, reading in enumerate(run.readings):
        stream.update(k / 1e3, reading)
    assert_allclose(run.values[-1, 0], stream.update(0.4, np.nan), atol=1e-3)  # the two start a step apart


def test_the_mean_square_method_follows_a_forced_cubic_plant_and_reports_its_outputs(designed_variant):
    changes = {"sensors": {"laser": {"measures": {"x": "position"}, "noise": 0.1}}, "period": 0.002}
    changes |= {"design": {"method": "mean_square"}, "plant__outputs": {"energy": "speed^2/2 + 1"}}
    run = simulated(designed_variant("duffing", **changes, simulation__duration=4)[1])
    assert np.ptp(run.truth[..., 0]) > 3
    assert np.abs(run.values - run.truth)[1000:, 0, 0].max() < 0.06
    assert_allclose(run.values[..., 2], run.values[..., 1] ** 2 / 2 + 1)


def test_readings_that_never_come_together_both_correct_the_mean_square_filter(designed_variant):
    plant = {"states": ["a", "b"], "diffusion": [{"a": 0.1}, {"b": 0.1}], "drift": {"a": 0, "b": 0}}
    sensors = {"pair": {"measures": {"ya": "a", "yb": "b"}, "noise": 0.1}}
    _, folder, _ = designed_variant(
        "differentiator", plant=plant, sensors=sensors, design={"method": "mean_square"}, simulation={}
    )
    assert_allclose(fed(folder, [[1, np.nan], [np.nan, -2]] * 50)[0][-1], [1, -2], atol=0.01)


@pytest.mark.parametrize("implicit", [True, False])
def test_the_differentiator_method_is_the_streaming_one_at_the_real_stamps(designed_variant, implicit):
    _, folder, _ = designed_variant("differentiator", design__implicit=implicit)
    lead = np.round(np.random.default_rng(0).uniform(-0.003, 0.003, 300), 9)
    times = np.arange(300) * 0.01 + lead
    stream = Differentiator(DifferentiatorSettings(2, 1, 2.0, implicit))
    stream.process(times, np.sin(times))
    assert_allclose(fed(folder, np.sin(times), lead)[0][-1], stream.update(3.0, np.nan), atol=1e-6)


def test_a_run_of_the_differentiator_is_the_same_alone_and_in_a_compiled_monte_carlo(designed_variant):
    _, folder, _ = designed_variant("differentiator", sensors__encoder__noise=None, simulation__duration=6)
    alone, among = simulated(folder), simulated(folder, runs=3)
    assert_allclose(among.values[:, 2], alone.values[:, 0], atol=1e-6)
    assert np.all(np.abs(alone.values - alone.truth)[-100:] < [1e-4, 1e-3, 0.05])


def test_with_a_known_input_the_differentiator_is_the_observer_of_the_unknown_force(designed_variant):
    changes = {"plant__inputs": ["u"], "plant__drift__speed": "acceleration + 2*u"}
    changes |= {
        "plant__operating_point": {"position": 5, "speed": 0.5, "u": 1},
        "sensors__encoder__noise": None,
    }
    changes |= {"simulation__inputs": {"u": {"uniform": [-5, 5]}}, "simulation__duration": 8}
    run = simulated(designed_variant("differentiator", **changes)[1])
    assert np.all(np.abs(run.values - run.truth)[-100:] < [1e-4, 1e-3, 0.05])


def test_each_axis_of_a_built_in_vehicle_is_differentiated(designed_variant):
    plant = {"motion": "constant_velocity", "axes": ["x", "y"], "acceleration": 1}
    _, folder, _ = designed_variant(
        "differentiator", plant=plant, sensors={"gnss": {"position": {"noise": 0.1}}}, simulation={}
    )
    track = np.outer(np.arange(400) * 0.01, [1, -0.5]) + np.array([5e5, 4e6])
    assert_allclose(fed(folder, track)[0][-1], [5e5 + 4, 4e6 - 2, 1, -0.5], atol=1e-4, rtol=0)


@every_method
def test_bad_numbers_and_a_spike_are_dropped_and_a_lasting_step_is_followed(gauge):
    readings = np.where(np.arange(600) < 400, 0.0, 3.0) + np.random.default_rng(0).normal(0, 0.01, 600)
    readings[[200, 210, 220, 230]] = np.nan, np.inf, 1e308, 100
    values, status = fed(gauge, readings)
    assert np.abs(values[100:400]).max() < 0.3
    assert status[240] & Status.REJECTING
    assert values[-1] == pytest.approx(3, abs=0.3)


@every_method
def test_through_a_silence_prediction_goes_on_flagged_stale_and_then_recovers(gauge):
    readings = np.concatenate([np.full(200, 0.2), np.full(500, np.nan), np.full(300, 0.7)])
    values, status = fed(gauge, readings)
    assert np.abs(values[200:700] - 0.2).max() < 0.15
    assert status[690] & Status.STALE
    assert (values[-1], status[-1]) == (pytest.approx(0.7, abs=0.2), 0)


def test_after_a_long_silence_the_differentiator_goes_on_from_the_last_rate(designed_variant):
    t = np.arange(0, 60, 0.01)
    speeds = np.minimum(t, 20) / 4
    readings = np.where((t > 50) & (t < 53), np.nan, np.cumsum(speeds) * 0.01)
    values, _ = fed(designed_variant("differentiator")[1], readings)
    assert np.abs(values[t > 50, 1] - 5).max() < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_a_filter_that_diverges_is_flagged_gives_no_estimate_and_starts_again(designed_variant, seed):
    sigma = 1e-3**-0.5
    white = 1 + np.random.default_rng(seed).normal(0, sigma, 600)
    values, status = fed(designed_variant("mean_module")[1], white)
    first = np.flatnonzero(np.isnan(values))[0]
    assert status[first] & Status.DIVERGED
    assert np.isfinite(values[first + 1])
    # The limit is 10 sigma plus twice the first residual. Noise and four more steps add up to 10 sigma.
    assert np.nanmax(np.abs(values)) < 20 * sigma + 2 * abs(white[0])


@pytest.mark.parametrize("name", ["tape_drive", "mean_module", "differentiator"])
def test_a_gain_file_that_lacks_a_setting_is_refused_by_name(designed_variant, name):
    (node,) = load_gains(designed_variant(name)[1])
    for key in (key for key, value in node.extra.items() if value.size):
        with pytest.raises(InputError, match=f"extra.{key}"):
            estimator_for(
                [replace(node, extra={name: value for name, value in node.extra.items() if name != key})]
            )


def test_running_a_method_imports_nothing_that_a_robot_lacks(designed_variant):
    folders = [str(designed_variant(name)[1]) for name in ("tape_drive", "mean_module", "differentiator")]
    program = """
import sys
sys.modules.update(dict.fromkeys(["Cython", "scipy", "pydantic", "cvxpy", "flint"]))
import numpy as np
from sm_filters_ros.network.node_filters import filters_for
from sm_filters_ros.gains.file import load_gains
for folder in sys.argv[1:]:
    filters = filters_for(load_gains(folder), 0)
    filters.advance(filters.share(np.ones((1, 1, filters.channels)))[:, :, None])
    assert filters.published[0, 0, 0] != 0
"""
    subprocess.run([sys.executable, "-c", program, *folders], check=True, timeout=60)
