"""The known inputs, as a node holds them from round to round."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.gains.node import Model

_FORGETTING = 0.05  # with each round


class KnownInputs:
    """`now` holds each input's value and, if any has `hold: linear`, then each one's change over the round.

    That change is not known until the next sample comes. So it is predicted from the last one, as far as
    one change has lately foretold the next, and `take` says afterwards where the input really went.
    """

    def __init__(self, model: Model, runs: int) -> None:
        self._origin = model.input_origin
        self._ramped = np.array([each.name in model.ramped for each in model.inputs], dtype=bool)
        self.now = np.zeros((runs, len(model.inputs) * (2 if model.ramped else 1)))
        self.forget()

    def forget(self) -> None:
        self.now = np.zeros(self.now.shape)
        self._change, self._products, self._squares = np.zeros((3, len(self.now), len(self._origin)))

    def take(self, raw: Array) -> Array | None:
        """One that is missing keeps its value. Returns the last round's `now` as it should have been."""
        before = self.now[:, : len(self._origin)]
        values = np.where(np.abs(raw) <= limits.MAGNITUDE, raw - self._origin, before)
        if not self._ramped.any():
            self.now = values
            return None
        change = (values - before) * self._ramped
        self._products += _FORGETTING * (change * self._change - self._products)
        self._squares += _FORGETTING * (change**2 - self._squares)
        persistence = np.clip(self._products / np.maximum(self._squares, 1e-300), 0.0, 1.0)
        self.now, self._change = np.hstack([values, persistence * change]), change
        return np.hstack([before, change])
