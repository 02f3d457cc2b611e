import subprocess
import sys

import numpy as np
import pytest
import shen_2011
from design.sos.sos_cases import DUFFING, ROOT, UAV, changed, designed, small, stacked
from scipy.linalg import solve_continuous_lyapunov

from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.design.sos.synthesis import design


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_uav_is_certified_below_0_005_with_poles_within_150(scenario_of, solver):
    scenario = scenario_of(changed(UAV, design={"solver": solver}))
    solution, proof = designed(scenario)
    assert solution.gamma <= 0.005
    assert np.abs(np.linalg.eigvals(stacked(scenario, solution.gains.K))).max() <= 150
    assert proof.figures["zero_filter_gain"] == pytest.approx(0.059, abs=5e-4)


def test_state_form_estimates_the_state_itself(uav):
    scenario, solution, _ = uav
    K, H = stacked(scenario, solution.gains.K), stacked(scenario, solution.gains.H)
    F0, L0 = np.array([[-1, 0.2132], [0, -0.5]]), np.array([[-1, 0], [0, -1], [1, 1]])
    np.testing.assert_allclose(K @ np.tile(np.eye(2), (3, 1)) + H @ L0, np.tile(F0, (3, 1)), atol=1e-10)
    np.testing.assert_array_equal(solution.gains.M, np.ones((3, 1, 2)))


def test_papers_gains_give_0_093_on_radius_3():
    arguments = shen_2011.UAV, shen_2011.PAPER_GAINS
    assert shen_2011.gamma_with_epsilon(*arguments) == pytest.approx(0.093, abs=5e-4)
    assert shen_2011.certified_gamma(*arguments) == pytest.approx(0.093, abs=5e-4)


def test_script_reproduces_the_papers_simulation(tmp_path):
    command = [
        sys.executable,
        ROOT / "offline_design" / "shen_2011.py",
        "-o",
        tmp_path,
        "--duration=10",
        "--runs=8",
    ]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip().splitlines()
    paper, ours, zero = (float(line.split("|")[2]) for line in lines[-3:])
    assert 3 * ours < zero < paper < 0.1
    assert (tmp_path / "shen_2011.png").stat().st_size > 10_000


def test_higher_lyapunov_degree_lowers_gamma(scenario_of, uav):
    solution, proof = designed(scenario_of(changed(UAV, design={"lyapunov_degree": 4})))
    assert solution.gamma < uav[1].gamma
    assert proof.figures["leaving_chance_from_start"] < 1


@pytest.mark.parametrize("case", ["uav", "duffing"])
def test_analysis_of_designed_gains_confirms_their_gamma(request, case):
    scenario, solution, _ = request.getfixturevalue(case)
    analysed, _ = designed(scenario, solution.gains)
    assert analysed.gains is solution.gains
    assert analysed.gamma <= 1.02 * solution.gamma


def test_analysis_takes_a_stable_network_that_has_no_block_diagonal_P(scenario_of):
    K = [
        [np.array([[1.0]]), np.array([[3.0]])],
        [np.array([[-4.0]]), np.array([[-3.0]])],
    ]  # node 0 alone diverges
    gains = NetworkGains(K, [[np.eye(1)] * 2] * 2, [np.eye(1)] * 2)
    solution, _ = designed(scenario_of(small({"x": "-x + v"}, ["x", "x"])), gains)
    assert solution.witness["P"][0][1] != 0


@pytest.mark.parametrize(
    ("drift", "method"), [({"x": "-x - x^3 + w", "w": "-w + v"}, "sos"), ({"x": "x - x^3 + v"}, "polynomial")]
)
def test_some_nonlinear_plants_have_a_global_certificate(scenario_of, drift, method):
    _, proof = designed(scenario_of(small(drift, ["x", "x"], method=method)))
    assert "global" in proof.proved[0]


@pytest.mark.parametrize("method", ["sos", "polynomial"])
def test_millimetres_and_a_far_operating_point_do_not_change_gamma(scenario_of, method):
    def gamma(x, unit, origin):
        keys = small(
            {"x": f"{unit}*w", "w": f"-{x} - w - 0.2*{x}^3 + v"},
            [x, x],
            plant={"outputs": {"z": x}, "operating_point": {"x": origin}},
            region={"box": {"x": [origin - unit, origin + unit], "w": [-1, 1]}},
            method=method,
            objective="hinf",
        )
        return designed(scenario_of(keys))[0].gamma

    assert gamma("((x - 5e9)/1000)", 1000, 5e9) == pytest.approx(gamma("x", 1, 0), rel=0.01)


def test_430_rad_per_second_oscillator_has_the_gamma_of_its_slow_twin(scenario_of):
    def gamma(rate):
        drift = {"x": "w", "w": f"{rate**2}*(v - x) - {0.1 * rate}*w"}
        return designed(
            scenario_of(small(drift, ["x", "x"], plant={"outputs": {"z": "x"}}, max_pole=5 * rate))
        )[0].gamma

    assert gamma(430) == pytest.approx(gamma(1), rel=0.01)


def test_gamma_far_below_the_plants_own_gain_is_not_set_by_the_margin(scenario_of):
    keys = changed(small({"x": "-0.0001*x + v"}, ["x", "x"]), design={"objective": "hinf"})
    solution, proof = designed(scenario_of(keys))
    assert proof.figures["zero_filter_gain"] > 10_000
    assert solution.gamma < 0.11


def test_rms_objective_trades_gamma_for_mean_square_error(scenario_of, duffing):
    scenario, least_rms, _ = duffing
    least_gamma, _ = designed(scenario_of(changed(DUFFING, design={"objective": "hinf"})))
    limit = round((least_rms.gamma + least_gamma.gamma) / 2, 2)
    between, _ = designed(scenario_of(changed(DUFFING, design={"gamma": limit})))

    def mean_square(solution):
        B = np.c_[np.tile([0, 0.3], 4), stacked(scenario, solution.gains.H) * [0.1, 0.2, 0.1, 0.2]]
        return np.trace(solve_continuous_lyapunov(stacked(scenario, solution.gains.K), -B @ B.T))

    assert least_gamma.gamma < between.gamma <= limit < least_rms.gamma
    assert max(mean_square(least_rms), mean_square(between)) < mean_square(least_gamma) / 4


def test_polynomial_takes_a_limit_cycle_with_noise_and_either_solver(scenario_of):
    keys = small(
        {"x": "w", "w": "(1 - x^2)*w - x + 0.3 + v"},
        ["x", "x"],
        plant={"diffusion": {"w": "0.1"}},
        region={"box": {"x": [-2.5, 2.5], "w": [-3, 3]}},
        method="polynomial",
        objective="hinf",
    )
    first, proof = designed(scenario_of(keys))
    second, _ = designed(scenario_of(changed(keys, design={"solver": "scs"})))
    assert second.gamma == pytest.approx(first.gamma, rel=0.1)
    assert proof.figures["zero_filter_gain"] is None
    assert f"{proof.figures['noise_floor']:g} T" in proof.proved[0]


def test_design_reports_progress(uav):
    messages = []
    design(uav[0], messages.append)
    assert any("solving" in each for each in messages) and any("checking" in each for each in messages)
