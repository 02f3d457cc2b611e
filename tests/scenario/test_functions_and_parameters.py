"""Functions, the time and parameters, from a scenario's text to the estimates."""

import numpy as np
import pytest
from networks import changed, estimates_in, write
from scipy.integrate import solve_ivp

from sm_filters_ros import load_scenario
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.scenario.overrides import Overrides

SPRING = {
    "name": "spring",
    "period": 0.01,
    "plant": {
        "states": ["x", "v"],
        "disturbances": ["w"],
        "parameters": {"k": 4, "force": "3*k/2"},
        "drift": {"x": "v", "v": "-(k + 2*cos(t))*x - v + force*sin(3*t) + 0.1*(2 + sin(t))*w"},
    },
    "sensors": {"eye": {"measures": {"a": "(2 + cos(t))*x + sin(t)", "b": "v"}, "noise": 0.02}},
    "simulation": {"duration": 4},
}


@pytest.fixture
def run(smf, tmp_path):
    def simulate(keys, *options, code=0):
        return smf(
            "simulate",
            write(tmp_path, keys),
            "-o",
            tmp_path / "out",
            "--no-report",
            "--json",
            *options,
            code=code,
        )

    return simulate


def test_the_simulated_plant_has_its_own_parameters_and_follows_its_equation(run, tmp_path):
    run(
        changed(
            SPRING,
            simulation__parameters={"k": 5},
            simulation__disturbances={"w": {}},
            sensors__eye__noise=10,
        )
    )
    t, x, _ = np.loadtxt(tmp_path / "out/truth.csv", delimiter=",", skiprows=1).T

    def rates(t, state):
        return state[1], -(5 + 2 * np.cos(t)) * state[0] - state[1] + 7.5 * np.sin(3 * t)

    assert x == pytest.approx(solve_ivp(rates, (0, 4), [0, 0], t_eval=t, rtol=1e-9, atol=1e-9).y[0], abs=1e-5)


@pytest.mark.parametrize(("method", "bound"), [("kalman", 0.01), ("mean_square", 0.03)])
def test_coefficients_may_depend_on_the_time(run, method, bound):
    assert run(SPRING, "--method", method).json["worst_rmse"] < bound


def test_the_mean_module_filter_follows_a_forcing_that_is_quicker_than_its_sliding_term(run):
    keys = {
        "name": "forced",
        "period": 0.002,
        "plant": {"states": ["x"], "drift": {"x": "-0.1*(2 + cos(t))*x + 5*cos(4*t)"}},
        "sensors": {"eye": {"measures": {"y": "x"}, "noise": 0.01}},
        "design": {"method": "mean_module", "initial_spread": 1e-7},
        "simulation": {"duration": 1},
    }
    assert run(keys).json["worst_rmse"] < 0.01


def test_kalman_tracks_a_bicycle_by_its_bearing_and_range_across_the_wrap(run):
    drift = {"x": "u*cos(h)", "y": "u*sin(h)", "h": "u*tan(steer)/2 + 0.05*w"}
    keys = {
        "name": "bicycle",
        "period": 0.05,
        "plant": {"states": list(drift), "disturbances": ["w"], "inputs": ["u", "steer"], "drift": drift},
        "sensors": {
            "radar": {"measures": {"b": "atan2(y, x)", "r": "sqrt(x^2 + y^2)"}, "noise": [0.01, 0.05]}
        },
        "simulation": {
            "initial_state": {"x": 5, "h": 1.5},
            "inputs": {"u": {"constant": 2}, "steer": {"constant": 0.38}},
        },
    }
    node = run(keys).json["nodes"]["radar"]
    assert node["rmse"] < 0.03 and node["rejected"] < 3


TANK = {
    "name": "tank",
    "period": 0.05,
    "plant": {"states": ["h"], "disturbances": ["w"], "drift": {"h": "-0.1 + 0.01*w"}},
    "sensors": {"gauge": {"measures": {"y": "log(h)"}, "noise": 0.02}},
    "simulation": {"initial_state": {"h": 1}},
}


def test_a_simulated_plant_that_leaves_a_domain_ends_the_run_and_names_the_call(run, tmp_path):
    assert "needs log(-" in run(TANK, code=1).err and not (tmp_path / "out").exists()


def test_an_estimate_that_leaves_a_domain_is_flagged_and_never_written(smf, tmp_path):
    times = np.arange(0, 14, 0.05)
    log = tmp_path / "log.csv"
    log.write_text("t,gauge\n" + "".join(f"{t:.2f},{np.log(max(1 - 0.1 * t, 0.003))}\n" for t in times))
    smf("replay", write(tmp_path, TANK), log, "-o", tmp_path / "out", "--no-report", code=1)
    assert "diverged" in (tmp_path / "out/status.csv").read_text()
    assert np.isfinite(estimates_in(tmp_path / "out")["gauge"]).all()


@pytest.mark.parametrize(
    ("method", "assignments", "words"),
    [
        (
            "polynomial",
            [],
            "has cos of t, and method polynomial takes only .* Use method: kalman or mean_module",
        ),
        ("mean_square", ["plant.drift.x=tanh(v)"], "has tanh of v, .* Use method: kalman.$"),
        (None, ["plant.drift.x=log(v)"], "no value at the operating point.*plant.operating_point"),
        (None, ["plant.drift.x=sin(w)"], "must be affine in w"),
        (None, ["plant.parameters.x=1", "plant.drift.x=x"], '"x" is used twice'),
        (None, ["plant.parameters.kk=1"], 'with --set plant.parameters.kk=1: .* Did you mean "k"'),
        (None, ["simulation.parameters.c=1"], "not one of plant.parameters"),
        (None, ["plant.drfit.x=1"], 'with --set plant.drfit.x=1: .* Did you mean "drift"'),
        (None, ["period=fast"], "with --set period=fast: period is 'fast'"),
        (None, ["period.x=1"], "single value"),
        (None, ["plant.states.2=z"], "Count from 0 to 1"),
        (None, ["period"], "write KEY=VALUE"),
        (None, ["period=[1"], "not valid YAML"),
        ("kalmann", [], 'Did you mean "kalman"'),
    ],
)
def test_what_cannot_be_is_refused_with_the_way_out(tmp_path, method, assignments, words):
    with pytest.raises(InputError, match=words):
        load_scenario(write(tmp_path, SPRING), None, Overrides.of(method, assignments))


def test_an_override_changes_one_place_and_a_new_method_drops_the_old_one_s_keys(tmp_path):
    path = tmp_path / "s.yaml"
    path.write_text(
        "name: s\nperiod: 0.1\nplant: {states: [x], drift: {x: -x}}\ndesign: {method: sos, max_pole: 3}\n"
        "sensors: {a: &same {measures: {y: x}, noise: 0.5}, b: *same}\n"
    )
    scenario = load_scenario(path, None, Overrides.of("kalman", ["sensors.b.noise=2"]))
    assert [each.channels[0].noise for each in scenario.sensors] == [
        0.5,
        2,
    ] and scenario.design.method == "kalman"
