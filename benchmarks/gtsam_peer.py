"""The same tracking and calibration as GTSAM's factor graphs. They see the whole log, as no filter can."""

from __future__ import annotations

from collections.abc import Callable

import gtsam
import numpy as np
from gtsam.symbol_shorthand import B, L, V, X

from sm_filters_ros.core.arrays import Array

_HUBER = 1.5  # deviations
_HELD = 1e-6  # the deviation of what is known


class RangeGraph:
    """Poses at even times, and ranges to fixed anchors that each have a bias."""

    def __init__(
        self, poses: Array, step_sec: float, anchors: Array, biases: Array, bias_deviation: float
    ) -> None:
        """`poses` has rows of x, y and the heading, from which the search starts."""
        self._graph, self._start = gtsam.NonlinearFactorGraph(), gtsam.Values()
        self._poses, self._step_sec = poses, step_sec
        for k, pose in enumerate(poses):
            self._start.insert(X(k), gtsam.Pose2(*pose))
        for i, (anchor, bias) in enumerate(zip(anchors, biases, strict=True)):
            self._start.insert(L(i), gtsam.Point2(*anchor))
            self._start.insert(B(i), float(bias))
            self._graph.add(gtsam.PriorFactorPoint2(L(i), anchor, _noise(_HELD, _HELD)))
            self._graph.add(gtsam.PriorFactorDouble(B(i), float(bias), _noise(max(bias_deviation, _HELD))))

    def add_ranges(self, rows: Array) -> None:
        """Rows of the pose's number, the anchor's, the range and its deviation."""
        huber, on_centre = gtsam.noiseModel.mEstimator.Huber(_HUBER), gtsam.Pose2()
        for k, i, value, deviation in rows.tolist():
            noise = gtsam.noiseModel.Robust.Create(huber, _noise(deviation))
            keys = X(int(k)), L(int(i)), B(int(i))
            self._graph.add(gtsam.RangeFactorWithTransformBias2D(*keys, value, noise, on_centre))

    def add_constant_velocity(self, density: float) -> None:
        """White acceleration. The range factor with a bias needs a heading, which is held at 0."""
        velocities = np.gradient(self._poses, self._step_sec, axis=0)
        states = [gtsam.StateData(X(k), V(k), k * self._step_sec) for k in range(len(self._poses))]
        for k, velocity in enumerate(velocities):
            self._start.insert(V(k), velocity)
            self._graph.add(gtsam.PoseRotationPrior2D(X(k), gtsam.Pose2(), _noise(1e-3)))
            if k:
                self._graph.add(gtsam.WnoaMotionFactorPose2(states[k - 1], states[k], np.full(3, density)))

    def add_odometry(self, rates: Array, deviations: Array) -> None:
        """Rows of the speed and the yaw rate. `deviations` are of a step: forward, sideways, turning."""
        for k, (speed, yaw_rate) in enumerate(rates[:-1] * self._step_sec):
            step = gtsam.Pose2.Expmap([speed, 0.0, yaw_rate])
            self._graph.add(gtsam.BetweenFactorPose2(X(k), X(k + 1), step, _noise(*deviations)))

    def solver(self) -> Callable[[], gtsam.Values]:
        return lambda: gtsam.LevenbergMarquardtOptimizer(self._graph, self._start).optimize()

    def positions(self, solution: gtsam.Values) -> Array:
        return np.array([solution.atPose2(X(k)).translation() for k in range(len(self._poses))])


def _noise(*deviations: float) -> gtsam.noiseModel.Diagonal:
    return gtsam.noiseModel.Diagonal.Sigmas(np.array(deviations))
