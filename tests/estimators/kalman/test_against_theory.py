"""The filter against a dense Kalman filter, and its covariance against its error."""

import numpy as np
import pytest
from drives import YARD
from networks import changed, deploy, kalman
from scipy.linalg import block_diag, expm
from scipy.sparse.csgraph import shortest_path

from sm_filters_ros.scenario.faults import Downtime, Faults, Outage
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator

PERIOD, ROUNDS = 0.1, 40
A, B = np.array([[0, 1, 0], [-2, -0.3, 1], [0, 0, -1.0]]), np.array([[0, 0], [1, 0], [0, 2.0]])
READS = {
    "p": [1, 0, 0, 0, 0],
    "v": [0, 1, 0, 0, 0],
    "p + f": [1, 0, 1, 0, 0],
    "f + 0.3*w2": [0, 0, 1, 0, 0.3],
}
NOISE = 0.2
GRAPHS = {
    "line": [[1], [0, 2], [1, 3], [2]],
    "one-way ring": [[3], [0], [1], [2]],
    "complete": [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]],
}


def spring(graph, delay=0.0):
    """The last sensor also reads a disturbance that drives the plant."""
    drift = {"p": "v", "v": "-2*p - 0.3*v + f + w1", "f": "-f + 2*w2"}
    sensors = {
        f"n{i}": {"measures": {"y": reads}, "noise": NOISE, "hears": [f"n{j}" for j in heard]}
        for i, (reads, heard) in enumerate(zip(READS, graph, strict=True))
    }
    plant = {"states": list(drift), "disturbances": ["w1", "w2"], "drift": drift}
    keys = {"name": "spring", "period": PERIOD, "plant": plant, "sensors": sensors, "links": {"delay": delay}}
    return kalman(keys)


def dense_prediction(readings, lags, deviations):
    """The textbook filter from round 0, on the readings that are old enough. Its state holds w1 and w2."""
    F = expm(PERIOD * np.block([[A, B], [np.zeros((2, 5))]])) * [[1], [1], [1], [0], [0]]
    x, P, C = np.zeros(5), block_diag(np.diag(deviations**2), np.eye(2)), np.array(list(READS.values()))
    for k, y in enumerate(readings):
        arrived = (lags <= len(readings) - 1 - k) & ~np.isnan(y)
        H = C[arrived]
        K = P @ H.T @ np.linalg.inv(H @ P @ H.T + NOISE**2 * np.eye(len(H)))
        x, rest = x + K @ (y[arrived] - H @ x), np.eye(5) - K @ H
        P = rest @ P @ rest.T + NOISE**2 * K @ K.T
        x, P = F @ x, F @ P @ F.T + np.diag([0, 0, 0, 1, 1])
    return x[:3], P[:3, :3]


@pytest.mark.parametrize("delay_rounds", [0, 2])
@pytest.mark.parametrize("graph", GRAPHS)
def test_each_node_is_the_kalman_filter_on_the_readings_that_can_have_reached_it(graph, delay_rounds):
    deployment = deploy(spring(GRAPHS[graph], delay_rounds * PERIOD))
    block = PlantSimulator(deployment.plant_parameters, 1).block(ROUNDS)
    block.readings[10:14, 1] = np.nan
    network = Network(deployment.nodes, 0, Faults(delay=delay_rounds * PERIOD))
    values = network.run(block).values[:, :, 0]
    hops = shortest_path(np.array([np.isin(range(4), heard) for heard in GRAPHS[graph]]))
    for i, node in enumerate(deployment.nodes):
        lags = np.maximum(hops[i] * (delay_rounds + 1) - 1, 0)
        for k in (0, 1, 5, 15, ROUNDS - 1):
            x, P = dense_prediction(block.readings[: k + 1, :, 0, 0], lags, node.filter.start_deviation)
            np.testing.assert_allclose(values[k, i], x, rtol=0, atol=1e-9)
        np.testing.assert_allclose(network.filters.covariance()[i, 0], P, rtol=0, atol=1e-9)


def nees(keys, faults, seconds, runs=12, plant=None):
    """Of x and y in each round, as (rounds, nodes, runs, 2). It is NaN while a node is dead."""
    deployment = deploy(keys)
    simulator = PlantSimulator(deploy(plant or keys).plant_parameters, 0, runs)
    network, errors, variances, truth = Network(deployment.nodes, 0, faults, 0, runs), [], [], []
    for block in simulator.blocks(seconds, size=1):
        errors.append(network.run(block).values[0, ..., :2])
        variances.append(network.filters.covariance()[..., [0, 1], [0, 1]])
        truth.append(block.truth[:, :, :2])
    return (np.array(errors[:-1]) - truth[1:]) ** 2 / variances[:-1]


def test_the_covariance_matches_the_error_through_loss_a_death_and_a_healed_partition():
    cut = [
        Outage(f"n{a}", f"n{b}", 12, 17)
        for one, other in ((0, 7), (3, 4))
        for a, b in ((one, other), (other, one))
    ]
    faults = Faults(loss=0.3, dead=(Downtime("n5", 5, 9),), outages=tuple(cut))
    scores = nees(kalman(YARD, plant__acceleration=0.5), faults, 25)[20:]
    assert np.nanmean(scores, axis=(0, 2)) == pytest.approx(1, abs=0.3)
    for phase in np.array_split(scores, 5):
        assert np.nanmean(phase, axis=(0, 1, 2)) == pytest.approx(1, abs=0.3)


def test_a_drifting_bias_that_is_declared_keeps_the_covariance_honest():
    white = kalman(YARD, plant__acceleration=0.5)
    drift = {f"sensors__{name}__range__bias_drift": {"size": 0.1, "time": 3} for name in YARD["sensors"]}
    drifting = changed(white, **drift)
    assert nees(drifting, Faults(), 15)[20:].mean() == pytest.approx(1, abs=0.25)
    assert nees(white, Faults(), 15, plant=drifting)[20:].mean() > 2
