"""What to tell an autopilot at each moment. A wrong pose is worse than none, since it resets to ours."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sm_filters_ros.autopilot.ned import NedState
from sm_filters_ros.core.status import in_words
from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.gains.node import Model
from sm_filters_ros.network.choice import Choice

_LEAP = 4.0  # deviations of the difference between two successive estimates
_MOST_LEAD_SEC = 1.0  # beyond a period, from an estimate's stamp to now


@dataclass(frozen=True)
class Fix:
    state: NedState
    reset_counter: int
    quality: int  # from 1, with the protection radius at the alert limit, to 100. 0 is unknown.


class Feed:
    def __init__(self, model: Model, choice: Choice, alert_limit: float) -> None:
        self._model, self._choice, self._alert_limit = model, choice, alert_limit
        self._reach_ns = round((model.period + _MOST_LEAD_SEC) * SECOND)
        self._last: NedState | None = None
        self._resets = 0
        self.hindrance = ""  # why there was no fix

    def fix(self, now_ns: int) -> Fix | None:
        solution, heard = self._choice.chosen(now_ns), self._choice.solutions.values()
        fed = [each.stamp_ns + each.fed_for * SECOND for each in heard if not math.isnan(each.fed_for)]
        if solution is None:
            newest = max(heard, key=lambda each: each.stamp_ns, default=None)
            is_heard = newest and not newest.is_trusted
            self.hindrance = (
                f"no node is trusted ({in_words(newest.status)})"
                if newest and is_heard
                else "no node is heard"
            )
        elif abs(now_ns - solution.stamp_ns) > self._reach_ns:
            self.hindrance = (
                "the estimates are not of the present time. Synchronise the clocks, or use sim time"
            )
        elif fed and now_ns > max(fed):  # the autopilot coasts better than we do
            self.hindrance = "every sensor of position is silent"
        else:
            state, self.hindrance = NedState.of(solution, self._model).at(now_ns), ""
            self._resets += self._leaps_to(state)
            self._last = state
            margin = 100 * (1 - solution.radius / self._alert_limit)
            return Fix(
                state, self._resets % 256, 0 if math.isnan(margin) else round(min(max(margin, 1), 100))
            )
        return None

    def _leaps_to(self, state: NedState) -> bool:
        """Across a long gap nothing can be foreseen, so any change of place then counts."""
        if self._last is None:
            return False
        is_near = abs(state.stamp_ns - self._last.stamp_ns) < self._reach_ns
        last = self._last.at(state.stamp_ns) if is_near else self._last
        known = np.isfinite(state.position)
        step = (state.position - last.position)[known]
        spread = (state.position_covariance + last.position_covariance)[np.ix_(known, known)]
        turn = (state.yaw - last.yaw + math.pi) % math.tau - math.pi
        return bool(
            step @ np.linalg.pinv(spread) @ step > _LEAP**2
            or turn**2 > _LEAP**2 * (state.angle_variances[2] + last.angle_variances[2])
        )
