"""The error to expect of method `kalman`: over the area, and at each node.

It is the steady Kalman filter of a vehicle that stays near each point, with the sensors in reach of it. Any
other plant is linearised at its origin. No share is lost, a slow sensor's information is spread evenly,
and a drifting bias is not averaged away.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.design.kalman.mirror import is_ambiguous
from sm_filters_ros.design.sampled.graph import hops
from sm_filters_ros.estimators.kalman.motion.choice import ArrayMotion
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model
from sm_filters_ros.scenario.scenario import Scenario
from sm_filters_ros.sensors.bank import SensorBank
from sm_filters_ros.sensors.variables import SPEED

_CELLS = 48  # along the area's longer side
_HEIGHTS = 3
_USUAL_SPEED = 1.0  # m/s, of a unicycle
_CHUNK = 128  # filters that are solved at once
_NODE_SAMPLES = 1500  # nodes times points
_DOUBLINGS = 16  # of the rounds, after which a filter has settled if it ever does
_FORGOTTEN = 1e-9  # of the start, when the doubling stops sooner


class Outlook:
    def __init__(self, scenario: Scenario, model: Model, site: FilterModel) -> None:
        self._scenario, self._model, self._site = scenario, model, site
        owners = [place for place, sensor in enumerate(site.sensors) for _ in sensor.channels]
        channels = [channel for sensor in site.sensors for channel in sensor.channels]
        nodes = {name: number for number, name in enumerate(scenario.nodes)}
        self._owners = [nodes[sensor.node] for sensor in scenario.sensors for _ in sensor.channels]
        self._has_anchors = any(each.ideal.points for each in channels)
        ideals = [
            replace(each.ideal, expression=each.ideal.expression.substitute({TIME: 0})) for each in channels
        ]
        self._channels = SensorBank([ideals], site.observed, site.plant.axes)
        self._drift_sizes = np.array([each.drift_size for each in channels])
        self._variances = np.array([each.noise for each in channels]) ** 2 + self._drift_sizes**2
        self._intervals = np.array([max(1 / (site.sensors[i].rate * model.period), 1.0) for i in owners])

        motion, size = ArrayMotion(model, site), len(model.states)
        usual = np.array([[_USUAL_SPEED * bool(model.heading and name == SPEED) for name in motion.head]])
        variables, slopes = motion.observe(usual)
        observed = [motion.variables.index(name) for name in site.observed]
        self._usual, self._states = variables[0, observed], slopes[0, observed, :size]
        self._is_disturbance = np.isin(site.observed, site.plant.disturbances)
        step = motion.predict(usual, np.zeros((1, len(model.inputs))))
        self._A, shared = np.split(step.jacobians[0], [size], axis=1)
        self._Q = step.noises[0] + shared @ shared.T
        self._M = np.array([[*map(row.slope, model.states)] for row in site.plant.outputs], dtype=float)

    def figures(self) -> dict[str, Any]:
        """For the design's summary. What cannot be predicted is left out."""
        edges = self._cell_edges(_CELLS)
        with np.errstate(all="ignore"):
            points, errors = self._over(edges)
            known = np.isfinite(errors)
            figures = self._each_node(self._samples(points[known])) if known.any() else {}
        figures["determined"] = float(known.mean())
        if edges:
            shape = [*(len(each) - 1 for each in edges), 1][:2]
            worst = errors.reshape(*shape, -1).max(axis=-1).T
            origin = [self._model.origin[self._model.states.index(axis)] for axis in self._site.plant.axes]
            cell = np.unravel_index(worst.argmax(), worst.shape)[::-1]
            place = [
                (each[k] + each[k + 1]) / 2 + at for each, k, at in zip(edges[:2], cell, origin, strict=False)
            ]
            figures["map"] = {
                "worst": {"place": place, "rms": float(worst.max()) if worst.max() < np.inf else None},
                "axes": list(self._site.plant.axes[:2]),
                "area": [[each[0] + at, each[-1] + at] for each, at in zip(edges[:2], origin, strict=False)],
                "rms": [
                    [float(f"{value:.3g}") if value < np.inf else None for value in row] for row in worst
                ],
            }
        return figures

    def _over(self, edges: list[Array]) -> tuple[Array, Array]:
        """The middle of each cell, and the central filter's error there."""
        points = np.tile(self._usual, (int(np.prod([len(each) - 1 for each in edges])), 1))
        if edges:
            points[:, self._channels.axes] = list(
                itertools.product(*((each[1:] + each[:-1]) / 2 for each in edges))
            )
        return points, np.concatenate(
            [self._central(points[k : k + _CHUNK]) for k in range(0, len(points), _CHUNK)]
        )

    def _samples(self, known: Array) -> Array:
        """Where each node's error is averaged: on as fine a grid as there is time for."""
        heights = _HEIGHTS if len(self._channels.axes) > 2 else 1
        cells = math.isqrt(_NODE_SAMPLES // (heights * len(self._scenario.nodes)))
        points, errors = self._over(self._cell_edges(min(max(cells, 4), _CELLS // 3)))
        return points[np.isfinite(errors)] if np.isfinite(errors).any() else known[:: len(known) // 16 + 1]

    def _cell_edges(self, cells: int) -> list[Array]:
        """Along each axis. There are none if no reading depends on the place."""
        area = self._site.plant.area
        if not (self._has_anchors and len(area)):
            return []
        longest = np.ptp(area, axis=1).max() or 1.0
        widths = np.where(np.ptp(area, axis=1) > 0, np.ptp(area, axis=1), longest)
        counts = np.ceil(cells * widths / widths[:2].max()).astype(int)
        counts[2:] = _HEIGHTS
        return [
            centre + width * np.linspace(-0.5, 0.5, count + 1)
            for centre, width, count in zip(area.mean(axis=1), widths, counts, strict=True)
        ]

    def _readings(self, points: Array) -> tuple[Mask, Array, Array]:
        """Which channels answer at each point, their variances, and their rows of C over the deviation."""
        channels = self._channels
        values, gradients = channels.read_all(points)
        reaches = channels.key("reach", 1)[..., 0]
        answering = (reaches <= 0) | (values <= reaches)
        shared = (gradients[..., self._is_disturbance] ** 2).sum(axis=-1)
        variances = np.maximum(self._variances + shared, 1e-18)
        return (
            answering,
            variances,
            gradients @ self._states * np.sqrt(answering / variances / self._intervals)[..., None],
        )

    def _central(self, points: Array) -> Array:
        """The rms error with every reading at once. It is infinite where that would not be trusted."""
        answering, variances, rows = self._readings(points)
        covariance = self._settled(np.swapaxes(rows, 1, 2) @ rows)
        tolerance = self._site.tolerance[: len(self._A)]
        covariance = self._between_readings(covariance) + self._of_drift(rows, variances)
        judged = np.diagonal(covariance, axis1=1, axis2=2)[:, tolerance > 0] / tolerance[tolerance > 0] ** 2
        trusted = judged.sum(axis=1) <= 1
        if self._has_anchors:
            trusted &= ~is_ambiguous(self._channels, self._site.plant.area, points, answering, variances)
        return np.where(trusted, self._rms(covariance), np.inf)

    def _each_node(self, points: Array) -> dict[str, Any]:
        """A reading from d hops away is d - 1 rounds late, and later by the links' delay for each hop."""
        scenario = self._scenario
        lags = np.maximum(hops(scenario.heard) * (scenario.delay_rounds + 1) - 1, 0)[:, self._owners]
        lags = np.vstack([np.zeros_like(lags[0]), lags])  # the central filter's come first
        chunks = np.array_split(points, min(math.ceil(len(points) * len(lags) / _CHUNK), len(points)))
        central, *squares = np.concatenate([self._with_lags(each, lags) ** 2 for each in chunks]).mean(axis=0)
        errors = {name: float(np.sqrt(each)) for name, each in zip(scenario.nodes, squares, strict=True)}
        nodes = {
            name: {"predicted_rms": rms, "limit_rms": rms} for name, rms in errors.items() if rms < np.inf
        }
        return {"central_rms": float(np.sqrt(central)), "nodes": nodes}

    def _with_lags(self, points: Array, lags: Array) -> Array:
        """The rms error at each point, of a filter for each row of the channels' lags."""
        _, variances, rows = self._readings(points)
        drift, heard = np.repeat(self._of_drift(rows, variances), len(lags), axis=0), rows.any(axis=(0, 2))
        rows, lags = rows[:, heard], lags[:, heard]
        each = (rows[..., :, None] * rows[..., None, :]).reshape(*rows.shape[:2], self._A.size)
        covariance = self._settled((np.isfinite(lags) @ each).reshape(drift.shape))
        for age in reversed(range(int(lags[np.isfinite(lags)].max(initial=0)))):
            information = ((lags <= age) @ each).reshape(drift.shape)
            updated = _solve(np.eye(len(self._A)) + covariance @ information, covariance)
            covariance = self._A @ updated @ self._A.T + self._Q
        return self._rms(self._between_readings(covariance) + drift).reshape(len(points), -1)

    def _between_readings(self, covariance: Array) -> Array:
        """If every sensor is slower than the period, the estimate coasts for half an interval on average."""
        for _ in range(min(int(self._intervals.min() - 1) // 2, 1000)):
            covariance = self._A @ covariance @ self._A.T + self._Q
        return covariance

    def _of_drift(self, rows: Array, variances: Array) -> Array:
        """The covariance that drifting biases give a least-squares fit."""
        sizes = self._drift_sizes / np.sqrt(variances * self._intervals)
        if not sizes.any():
            return np.zeros((len(rows), *self._A.shape))
        effects = np.linalg.pinv(np.nan_to_num(rows), rcond=1e-3) * sizes[:, None]
        return np.asarray(effects @ np.swapaxes(effects, 1, 2))

    def _settled(self, information: Array) -> Array:
        """The predicted covariance of the steady filter, by the doubling algorithm."""
        A, G = np.broadcast_to(self._A.T, information.shape), information
        P = np.broadcast_to(self._Q, information.shape)
        for _ in range(_DOUBLINGS):
            WA, WG = np.split(_solve(np.eye(len(self._A)) + G @ P, np.concatenate([A, G], axis=2)), 2, axis=2)
            A, G, P = A @ WA, G + A @ WG @ np.swapaxes(A, 1, 2), P + np.swapaxes(A, 1, 2) @ P @ WA
            if not (np.abs(A) > _FORGOTTEN).any():
                break
        return P

    def _rms(self, covariance: Array) -> Array:
        return np.sqrt(np.abs(np.trace(self._M @ covariance @ self._M.T, axis1=1, axis2=2)))


def _solve(matrices: Array, right: Array) -> Array:
    """NaN for a filter that has grown beyond what doubles can hold."""
    sound = (np.abs(np.linalg.det(np.nan_to_num(matrices))) > 0.5)[:, None, None]
    return np.where(
        sound, np.linalg.solve(np.where(sound, matrices, np.eye(matrices.shape[1])), right), np.nan
    )
