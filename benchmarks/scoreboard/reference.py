"""The yardstick: one plain EKF that hears every sensor at once, and is told where the vehicle starts.

It has the scenario's model and noises, and Huber's weights on whatever sees the position. Like a node, it
predicts the next round. It shares only the sensors' formulas with the product.
"""

from __future__ import annotations

import copy

import numpy as np
from scipy.linalg import block_diag, expm

from scoreboard.trial import Trial
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.network.calibration import Calibrations
from sm_filters_ros.scenario.scenario import Plant
from sm_filters_ros.sensors.bank import SensorBank
from sm_filters_ros.sensors.points import with_hidden

HUBER = 2.0  # deviations
_START_VARIANCE = 0.1
_STEP = 1e-6  # of the differences that give Jacobians


class _Model:
    """The plant, linearised anew in each round."""

    def __init__(self, plant: Plant, period: float) -> None:
        self._period, self._size = period, len(plant.states)
        self.points = with_hidden if plant.hidden else np.asarray
        self._signals = np.zeros(len(plant.disturbances))
        variables = plant.states + plant.hidden + plant.disturbances
        self._drift = PolynomialMap.of([row.about(plant.origin) for row in plant.drift], variables)
        columns = np.array([[float(row.constant) for row in column] for column in plant.diffusion])
        self._diffused = period * columns.T @ columns if len(columns) else 0.0

    def rate(self, joint: Array) -> Array:
        """Of the states, given the states and then the disturbances."""
        states, signals = np.split(joint, [self._size], axis=-1)
        return self._drift(np.concatenate([self.points(states), signals], axis=-1))

    def still(self, states: Array) -> Array:
        return self.rate(np.r_[states, self._signals])

    def step(self, states: Array) -> tuple[Array, Array, Array]:
        size, joint = self._size, np.r_[states, self._signals]
        rate = self.rate(joint)
        system = np.zeros((len(joint) + 1,) * 2)
        system[:size, :-1] = (self.rate(joint + _STEP * np.eye(len(joint))) - rate).T / _STEP
        system[:size, -1] = rate
        F, G, change = np.split(expm(self._period * system)[:size], [size, len(joint)], axis=1)
        return states + change[:, 0], F, G @ G.T + self._diffused


def reference_rmse(trial: Trial) -> float:
    """NaN for a plant that is no vehicle."""
    nodes, plant = trial.deployment.nodes, trial.deployment.plant_parameters.plant
    if not plant.axes or plant.inputs:
        return np.nan
    model, block, size = nodes[0].model, trial.block, len(plant.states)
    motion = _Model(plant, model.period)
    sensors = [sensor for node in nodes if node.filter for sensor in node.filter.sensors[: len(node.sensors)]]
    places = [(i, j) for i, sensor in enumerate(sensors) for j in range(len(sensor.channels))]
    channels = [sensors[i].channels[j] for i, j in places]
    owners, columns = np.array(places).T
    bank = SensorBank([[each.ideal for each in channels]], plant.states + plant.hidden, plant.axes)
    robust = np.array([bool(each.ideal.variables(plant.axes) & set(plant.axes)) for each in channels])
    readings = Calibrations(trial.deployment.calibrations, model, block.readings.shape[-1]).apply(
        block.readings
    )[:, owners, 0, columns]
    noises = np.tile([each.noise**2 for each in channels], (len(readings), 1))
    if block.variances is not None:
        noises = np.maximum(noises, block.variances[:, owners, 0, columns])
    drifting = [k for k, each in enumerate(channels) if each.drift_size]
    drifts = np.array([channels[k].drift_size ** 2 for k in drifting])
    decay = np.exp([-model.period / channels[k].drift_time for k in drifting])
    by_bias = np.eye(len(channels))[:, drifting]

    x = np.r_[_first_states(trial) - model.origin, np.zeros(len(drifting))]
    P = np.diag(np.r_[np.full(size, _START_VARIANCE), drifts])
    track = np.empty((len(readings), 1, size))
    for k, (values, leads) in enumerate(zip(readings, block.lead_ns[:, owners] / 1e9, strict=True)):
        if (heard := values == values).any():
            nearby = x[:size] + _STEP * np.eye(size + 1, size)
            then = nearby[:, None] + leads[:, None] * motion.still(x[:size])
            expected = bank.read(motion.points(then), 0)[0]
            H = np.hstack([bank.residuals(expected[:-1], expected[-1], 0).T / _STEP, by_bias])[heard]
            misfit = bank.residuals(values, expected[-1] + by_bias @ x[size:], 0)[heard]
            HPH, R = H @ P @ H.T, noises[k, heard]
            deviations = robust[heard] * np.abs(misfit) / np.sqrt(HPH.diagonal() + R)
            K = np.linalg.solve(HPH + np.diag(R * np.maximum(1, deviations / HUBER) ** 2), H @ P).T
            x, P = x + K @ misfit, P - K @ H @ P
        states, F, Q = motion.step(x[:size])
        F, Q = block_diag(F, np.diag(decay)), block_diag(Q, np.diag(drifts * (1 - decay**2)))
        x, P = np.r_[states, decay * x[size:]], F @ (P + P.T) / 2 @ F.T + Q
        track[k] = states + model.origin
    return trial.rmse(track)


def with_true_biases(trial: Trial) -> Trial:
    """Each range's bias is its median error against the truth."""
    keys, times = copy.deepcopy(trial.keys), trial.stamps - trial.deployment.model.period
    path = np.transpose([trial.true(axis, times) for axis in trial.positions])
    for i, sensor in enumerate(each["range"] for each in keys["sensors"].values()):
        distances = np.hypot(np.linalg.norm(path - sensor["anchor"], axis=1), sensor.get("height", 0.0))
        sensor["bias"] = float(np.nanmedian(trial.block.readings[:, i, 0, 0] - distances))
    return trial.with_keys(keys)


def _first_states(trial: Trial) -> Array:
    """The true pose and velocity. A truth with no heading gives the way in which the vehicle sets off."""
    truth, states = trial.truth, trial.deployment.model.states
    if truth["t"][0] > trial.stamps[-2]:  # dead reckoning, from the origin
        return np.zeros(len(states))
    known = np.isfinite(truth["x"])
    start = max(trial.stamps[0], truth["t"][known][0])
    first = {name: float(trial.true(name, np.array(start))) for name in states if name in truth}
    for axis in trial.positions:
        first[f"v{axis}"] = float(trial.true(axis, np.array(start + 0.5)) - first[axis]) / 0.5
    if "yaw" in states:
        away = truth["x"][known] - first["x"] + 1j * (truth["y"][known] - first["y"])
        first.setdefault("yaw", float(np.angle(away[(np.abs(away) > 0.1).argmax()])))
        first["speed"] = float(np.hypot(first["vx"], first["vy"]))
    return np.array([first.get(name, 0.0) for name in states])
