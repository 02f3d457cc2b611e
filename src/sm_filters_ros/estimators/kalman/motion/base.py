"""What a filter asks of a model of motion. No code outside this folder asks which model it has.

The *head* of a filter is the plant's states, and then each disturbance that some sensor also reads. Such a
disturbance is no noise: the filter estimates it. The *variables* are all that a sensor may read: the states,
any hidden functions of them, and those disturbances.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Cube, Matrix, Vector, entry
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model


class Motion:
    """The methods with a body suit states that are plain numbers."""

    names: list[str]  # of the variables
    unseen: list[str]  # the other disturbances
    size: int  # of the states
    head: int
    heading: int  # the state that is a turn about the vertical, or -1
    steers: bool  # it goes the way that it points, so that a pose is of no use without the heading
    period: float
    time: float  # s, at the start of the period that `predict` covers

    # Set by `predict`
    jacobian: Matrix  # of the next states, by the head
    noise: Matrix  # the covariance that one period adds to them

    # Set by `observe`
    variables: Vector
    slopes: Matrix  # of the variables, by the head

    def __init__(self, model: Model, site: FilterModel) -> None:
        seen = [name for name in site.plant.disturbances if name in site.observed]
        self.names = [*model.states, *model.hidden, *seen]
        self.unseen = [name for name in site.plant.disturbances if name not in seen]
        self.size = len(model.states)
        self.head = self.size + len(seen)
        self.heading = -1
        self.steers = False
        self.period = model.period
        self.time = 0.0
        self.jacobian = np.zeros((self.size, self.head))
        self.noise = np.zeros((self.size, self.size))
        self.variables = np.zeros(len(self.names))
        self.slopes = np.insert(np.eye(self.head), [self.size] * len(model.hidden), 0.0, axis=0)

    def predict(self, mean: Vector, inputs: Vector) -> None:
        """Move the states, which `mean` begins with, on by one period. `inputs` are as in `KnownInputs`."""
        raise NotImplementedError

    def observe(self, mean: Vector) -> None:
        for i in range(self.head):
            self.variables[i] = mean[i]

    def plus(self, mean: Vector, change: Vector) -> None:
        """Correct the states. A covariance is of such changes."""
        for i in range(self.size):
            mean[i] += change[i]

    def minus(self, one: Vector, other: Vector, change: Vector) -> None:
        """Set `change` to what `plus` would need to take the other's states to the one's."""
        for i in range(self.size):
            change[i] = one[i] - other[i]

    def is_angle(self, state: int) -> bool:
        """Whether that is part of the vehicle's attitude."""
        return state == self.heading

    def reverses(self, mean: Vector, covariance: Matrix) -> bool:
        """Whether the vehicle clearly moves backwards."""
        return False

    @entry
    def predict_each(self, heads: Matrix, inputs: Matrix, jacobians: Cube, noises: Cube) -> None:
        """`predict`, for each row."""
        for k in range(len(heads)):
            self.predict(heads[k], inputs[k])
            for i in range(self.size):
                for j in range(self.head):
                    jacobians[k, i, j] = self.jacobian[i, j]
                for j in range(self.size):
                    noises[k, i, j] = self.noise[i, j]

    @entry
    def observe_each(self, heads: Matrix, variables: Matrix, slopes: Cube) -> None:
        """`observe`, for each row."""
        for k in range(len(heads)):
            self.observe(heads[k])
            for i in range(len(self.variables)):
                variables[k, i] = self.variables[i]
                for j in range(self.head):
                    slopes[k, i, j] = self.slopes[i, j]


def wrap(angle: float) -> float:
    """Between -pi and pi."""
    return angle - math.tau * math.floor(angle / math.tau + 0.5) if math.isfinite(angle) else math.nan
