"""Plants that are quick against the period, and inputs that change within one."""

from dataclasses import replace

import numpy as np
import pytest
from live_rig import TODAY
from networks import changed, deploy, kalman, write
from scipy.integrate import solve_ivp

from sm_filters_ros import InputError, load_scenario
from sm_filters_ros.estimators.fixed_gain.polynomial_motion import PolynomialMotion
from sm_filters_ros.network.live import LiveRounds
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator


def watched(drift, state, noise, period, box, **simulation):
    """A plant with the disturbance w and the input u, of which two nodes read one state."""
    plant = {"states": list(drift), "disturbances": ["w"], "inputs": ["u"], "drift": drift}
    sensors = {a: {"measures": {f"y{a}": state}, "noise": noise, "hears": [b]} for a, b in ("ab", "ba")}
    design = {"method": "polynomial", "region": {"box": box}}
    return {"name": "quick", "period": period, "plant": plant, "sensors": sensors, "design": design} | {
        "simulation": simulation
    }


CUBIC = watched(
    {"x": "-x - x^3 + u + 0.1*w"}, "x", 0.05, 0.1, {"x": [-7, 7]}, inputs={"u": {"constant": 130}}
)
MOTOR = watched(
    {"speed": "-speed - 0.001*speed^3 + 15*current + w", "current": "-500*current - 10*speed + 500*u"},
    "speed",
    0.1,
    0.01,
    {"speed": [-25, 25], "current": [-10, 10]},
    inputs={"u": {"sine": {"amplitude": 1, "frequency": 3}}},
)
MOTOR["design"]["max_pole"] = 600
CIRCUIT = changed(
    watched(
        {"x": "v", "v": "-40*v - 160000*x - 500000*x^3 + 160000*u + 200*w"},
        "x",
        0.02,
        0.002,
        {"x": [-0.3, 0.3], "v": [-150, 150]},
        inputs={"u": {"normal": 0.015}},
    ),
    plant__inputs={"u": {"hold": "linear"}},
    plant__outputs={"x": "x"},
)


def alone(keys, **design):
    return changed(keys, sensors__b=None, sensors__a__hears=[], design=design)


def rmse(keys, seconds, plant=None):
    """The worst node's, over the second half of a run."""
    deployment = deploy(keys)
    block = PlantSimulator(deploy(plant or keys).plant_parameters, 0).block(round(seconds / keys["period"]))
    errors = Network(deployment.nodes, 0, Faults()).run(block).values[:-1] - block.truth[1:, None]
    scored = [deployment.model.columns.index(name) for name in deployment.model.outputs]
    return np.sqrt((errors[len(errors) // 2 :, :, 0][..., scored] ** 2).sum(axis=-1).mean(axis=0)).max()


@pytest.mark.parametrize(
    ("keys", "bound"),
    [
        (CUBIC, 0.1),
        (changed(CUBIC, design__region=None), 0.1),
        (alone(CUBIC, method="mean_square"), 0.1),
        (MOTOR, 0.2),
        (alone(MOTOR, method="mean_square"), 0.2),
        (kalman(CUBIC), 0.1),
        (kalman(MOTOR), 0.2),
    ],
    ids=[
        "cubic",
        "no region",
        "cubic, mean_square",
        "motor",
        "motor, mean_square",
        "cubic, kalman",
        "motor, kalman",
    ],
)
def test_a_plant_that_is_quick_against_the_period_is_followed(keys, bound):
    assert rmse(keys, 6) < bound


@pytest.mark.parametrize("start", [-7, 0, 7])
def test_a_node_s_step_is_the_model_s_own_motion_anywhere_in_the_region(start):
    exact = solve_ivp(lambda t, x: -x - x**3 + 130, (0, 0.1), [start], rtol=1e-10, atol=1e-10).y[:, -1]
    assert PolynomialMotion(deploy(CUBIC).model)(
        np.array([start], float), np.array([130.0])
    ) == pytest.approx(exact, abs=1e-3)


def test_the_check_is_of_the_step_that_runs():
    motion = PolynomialMotion(deploy(MOTOR).model)
    assert pytest.approx(1e-6 * motion.linearised(), rel=1e-9) == motion(1e-6 * np.eye(2), np.zeros(1)).T


def test_a_model_too_quick_for_the_most_substeps_is_refused(smf, tmp_path):
    keys = changed(MOTOR, plant__drift__current="-1e6*current + 1e6*u", design__max_pole=2e6)
    assert "Shorten the period" in smf("design", write(tmp_path, keys), "-o", tmp_path / "gains", code=1).err


def test_the_simulated_plant_is_right_when_it_speeds_up_within_a_period():
    exact = solve_ivp(lambda t, x: -x - x**3 + 130, (0, 0.1), [0.0], rtol=1e-10, atol=1e-10).y[0, -1]
    parameters = deploy(changed(CUBIC, simulation__disturbances={"w": {"constant": 0}})).plant_parameters
    assert PlantSimulator(parameters, 0).block(2).truth[1, 0, 0] == pytest.approx(exact, abs=1e-3)


def test_the_simulated_input_moves_in_a_line_however_the_rounds_are_cut(tmp_path):
    keys = changed(CUBIC, plant__drift={"x": "u"}, plant__inputs={"u": {"hold": "linear"}})
    parameters = PlantParameters.of(
        load_scenario(write(tmp_path, changed(keys, simulation__inputs__u={"normal": 1})))
    )
    blocks = list(PlantSimulator(parameters, 0).blocks(2, size=3))
    u, x = (np.concatenate([getattr(each, name) for each in blocks]).ravel() for name in ("inputs", "truth"))
    assert np.diff(x) == pytest.approx(0.1 * (u[1:] + u[:-1]) / 2)


LINEAR_CIRCUIT = changed(CIRCUIT, plant__drift__v="-40*v - 160000*x + 160000*u + 200*w")


@pytest.mark.parametrize(
    "keys",
    [
        CIRCUIT,
        changed(LINEAR_CIRCUIT, design={"method": "tracking"}),
        alone(LINEAR_CIRCUIT, method="ellipsoid"),
        kalman(CIRCUIT),
    ],
    ids=lambda keys: keys["design"]["method"],
)
def test_an_input_that_moves_in_a_line_is_followed_far_better_than_when_it_is_held(keys):
    held = changed(keys, plant__inputs=["u"])
    assert rmse(keys, 3) < min(
        0.7 * rmse(held, 3, plant=keys), 0.0035 if keys["design"]["method"] == "kalman" else 0.0055
    )


@pytest.mark.parametrize(
    "design", [{"method": "mean_square"}, {"method": "differentiator", "lipschitz": 0.1}, {"method": "sos"}]
)
def test_every_method_takes_an_input_that_moves_in_a_line(design):
    drift = {"x": "u + 0.01*w - x"} if design["method"] != "differentiator" else {"x": "h + u", "h": "0.01*w"}
    signals = {"u": {"sine": {"amplitude": 5, "frequency": 6}}}
    keys = alone(
        changed(watched(drift, "x", 0.01, 0.02, {}, inputs=signals), plant__outputs={"x": "x"}), **design
    )
    ramped = changed(keys, plant__inputs={"u": {"hold": "linear"}})
    assert rmse(ramped, 10) < rmse(keys, 10, plant=ramped)


@pytest.mark.parametrize("method", ["tracking", "kalman"])
@pytest.mark.parametrize("input_first", [True, False])
def test_a_live_node_amends_its_estimate_as_one_process_does(input_first, method):
    deployment, rows = deploy(alone(LINEAR_CIRCUIT, method=method)), []
    period_ns, block = deployment.model.period_ns, PlantSimulator(deployment.plant_parameters, 0).block(50)
    block.inputs[0] = 0.0  # a live node has no time yet to put the first in

    class Outlet:
        def share(self, *_):
            pass

        def estimates(self, stamp_ns, values):
            rows.append(values[0])

    node = LiveRounds(deployment.nodes[0], Outlet())
    for k in range(50):
        now = TODAY + k * period_ns
        for is_input in (input_first, not input_first):
            if is_input and k:
                node.take_input(0, now, block.inputs[k, 0, 0])
            elif not is_input:
                node.take_sample(now, block.readings[k, 0, 0].tolist(), now)
        if not k:
            node.take_input(0, now, 0.0)
    block = replace(block, first_round=TODAY // period_ns)
    expected = Network(deployment.nodes, block.first_round, Faults()).run(block).values[:, 0, 0]
    np.testing.assert_allclose(rows, expected, atol=1e-9)


def test_a_discrete_plant_has_no_line_between_samples(tmp_path):
    keys = changed(alone(CIRCUIT), plant__drift=None, plant__next={"x": "0.5*x + u", "v": "x + w"})
    with pytest.raises(InputError, match="Remove `hold`"):
        load_scenario(write(tmp_path, keys))
