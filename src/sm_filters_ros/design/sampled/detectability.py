"""Whether the readings that can reach each node determine the state, and if not, why."""

from __future__ import annotations

import numpy as np
from scipy.linalg import null_space, schur

from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.errors import DesignError, listed
from sm_filters_ros.design.sampled.graph import NO_FAULT, Fault, hops
from sm_filters_ros.design.sampled.kalman_limits import natural_scale
from sm_filters_ros.design.sampled.linear_model import LinearModel
from sm_filters_ros.scenario.scenario import Scenario

_RANK_TOLERANCE = 1e-7
_PATH_STEPS = 8  # in the quickest time constant
_FLAT = 0.002  # anchors thinner than this share of their extent are in one plane


class Detectability:
    def __init__(self, scenario: Scenario, model: LinearModel) -> None:
        self._scenario, self._model, self._scale = scenario, model, natural_scale(model)
        self._A = model.A * self._scale / self._scale[:, None]
        self._ranged = np.isfinite(hops(scenario.heard)) @ self._has_range()
        self._is_blind: dict[tuple[bytes, bool], bool] = {}

    def blind_nodes(self, fault: Fault = NO_FAULT) -> list[int]:
        """The living nodes that cannot know the state, whatever their gains."""
        upstream = np.isfinite(hops(self._scenario.heard, fault))
        upstream &= np.arange(len(upstream)) != fault.mute
        blind = []
        for i, (sensors, ranged) in enumerate(zip(upstream, self._ranged, strict=True)):
            if (case := (sensors.tobytes(), ranged)) not in self._is_blind:
                self._is_blind[case] = self._unseen(sensors, ranged).size > 0
            if self._is_blind[case] and i != fault.dead:
                blind.append(i)
        return blind

    def require(self) -> None:
        scenario, everyone = self._scenario, np.ones(len(self._model.sensors), dtype=bool)
        unseen, flaw = self._unseen(everyone, True), _anchor_flaw(scenario)
        only_ranges = all(channel.anchor for sensor in scenario.sensors for channel in sensor.channels)
        if flaw and (
            unseen.size or (only_ranges and scenario.plant.vehicle and scenario.plant.vehicle.order)
        ):
            raise DesignError(f"{scenario.path}: {flaw[0]}, so the position is undetectable. {flaw[1]}")
        if unseen.size and is_seen_in_motion(scenario):
            raise DesignError(
                f"{scenario.path}: {self._names(unseen)} is undetectable at the operating point, where a "
                "certificate must hold. The sensors see it while the plant moves, so use method: kalman."
            )
        if unseen.size:
            cause = f"{self._names(unseen)} is undetectable: no sensor sees it, and it does not fade"
            raise DesignError(f"{scenario.path}: {cause}. Add a sensor that measures it.")
        if blind := self.blind_nodes():
            node, reach = blind[0], np.isfinite(hops(scenario.heard))
            name, upstream = scenario.nodes[node], reach[node]
            helpers = [
                j for j in np.flatnonzero(~upstream) if not self._unseen(upstream | reach[j], False).size
            ]
            sources = listed(scenario.nodes[j] for j in np.flatnonzero(upstream) if j != node)
            cause = f"only {sources} can reach {name}" if sources else f"no information reaches {name}"
            fix = scenario.nodes[helpers[0]] if helpers else "more of the other nodes"
            states = self._names(self._unseen(upstream, False))
            raise DesignError(
                f"{scenario.path}: {cause}, so {states} is undetectable there. Let it hear {fix}."
            )

    def _has_range(self) -> Mask:
        return np.array([each.C[:, self._model.shown :].any() for each in self._model.sensors])

    def _unseen(self, sensors: Mask, with_rho: bool) -> Array:
        """A basis of the modes that neither show in these sensors nor fade by themselves."""
        model = self._model
        size = model.size if with_rho or (sensors & self._has_range()).any() else model.shown
        A = self._A[:size, :size]
        C = np.vstack([each.C * used for each, used in zip(model.sensors, sensors, strict=True)])
        C = C[:, :size] * self._scale[:size]
        C = C / np.maximum(np.linalg.norm(C, axis=1, keepdims=True), 1e-300)
        basis = null_space(C, _RANK_TOLERANCE) if C.any() else np.eye(size)
        motion = A - np.eye(size)
        while basis.size:  # keep only what stays unseen as it moves
            _, leaks, directions = np.linalg.svd(motion @ basis - basis @ (basis.T @ motion @ basis))
            staying = leaks <= _RANK_TOLERANCE * np.linalg.norm(motion, 2)
            if staying.all():
                _, vectors, lasting = schur(
                    basis.T @ A @ basis, sort=lambda re, im: np.hypot(re, im) > 1 - 1e-6
                )
                return basis @ vectors[:, :lasting]
            basis = basis @ directions[staying].T
        return basis

    def _names(self, basis: Array) -> str:
        involved = np.linalg.norm(basis[: self._model.shown], axis=1)
        names = [
            name
            for name, size in zip(self._model.states, involved, strict=False)
            if size > 1e-3 * involved.max()
        ]
        return f"the state ({listed(names)})"


def is_seen_in_motion(scenario: Scenario) -> bool:
    """Whether a nonlinear plant's readings determine its state along some path away from the operating point.

    That is so if the Jacobians along a short path leave no direction unseen.
    """
    plant, n = scenario.plant, len(scenario.plant.states)
    if scenario.is_linear or plant.vehicle:
        return False
    variables = [*plant.states, *plant.inputs, TIME]
    readings = [channel.expression for sensor in scenario.sensors for channel in sensor.channels]
    drift, read = (
        PolynomialMap.of([row.substitute(dict.fromkeys(plant.disturbances, 0)) for row in rows], variables)
        for rows in (plant.drift, readings)
    )
    drift_slopes, read_slopes = drift.jacobian(), read.jacobian()
    point = np.array([float(plant.origin.get(name, 0)) for name in variables])
    point += np.random.default_rng(0).uniform(0.2, 0.4, len(point)) * np.maximum(np.abs(point), 1.0)
    sensitivity, rows = np.eye(n), []
    with np.errstate(all="ignore"):
        for _ in range(_PATH_STEPS * n):
            rows.append(read_slopes(point).reshape(len(readings), -1)[:, :n] @ sensitivity)
            F = drift_slopes(point).reshape(n, -1)[:, :n]
            step = 1 / (_PATH_STEPS * (1 + np.abs(F).sum(axis=1).max()))
            sensitivity += step * F @ sensitivity
            point[:n] += step * drift(point)
            point[-1] += step
    seen = np.nan_to_num(np.vstack(rows), posinf=0.0, neginf=0.0)
    return not null_space(seen / np.maximum(np.abs(seen).max(axis=0), 1e-300), _RANK_TOLERANCE).size


def _anchor_flaw(scenario: Scenario) -> tuple[str, str] | None:
    """The cause and the fix, if the anchors alone cannot place the vehicle."""
    anchors = np.array(
        [each.anchor for sensor in scenario.sensors for each in sensor.channels if each.anchor], float
    )
    if not len(anchors):
        return None
    count, axes = anchors.shape
    if count <= axes:
        return (
            f"{count} anchors are too few for {axes} axes",
            f"Use at least {axes + 1}, or a position sensor.",
        )
    extents = np.linalg.svd(anchors - anchors.mean(axis=0), compute_uv=False)
    if extents[-1] > _FLAT * extents[0]:
        return None
    shape = {1: "at one point", 2: "in one line", 3: "in one plane"}[axes]
    fix = "Move one anchor well out of it" + (", or use two axes and `height`." if axes == 3 else ".")
    return f"the anchors are all {shape}", fix
