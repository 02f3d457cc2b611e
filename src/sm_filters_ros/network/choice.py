"""Which node a consumer follows: one that is trusted and on time, for as long as it stays so."""

from __future__ import annotations

from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.gains.node import Model
from sm_filters_ros.network.solution import Solution, solution_rounds

# By how much a solution is overdue when another node is preferred, and when it is of no use at all.
# Between the two, all may be late at once, as they wait for a neighbour that has just died.
_LATE_SEC, _LOST_SEC = 0.06, 0.3


class Choice:
    def __init__(self, model: Model) -> None:
        interval = model.period * solution_rounds(model)
        self._late_ns, self._lost_ns = (round((interval + each) * SECOND) for each in (_LATE_SEC, _LOST_SEC))
        self._latest: dict[str, tuple[Solution, int]] = {}  # with its time of arrival
        self.node = ""  # that it last chose

    @property
    def solutions(self) -> dict[str, Solution]:
        return {node: solution for node, (solution, _) in self._latest.items()}

    def take(self, node: str, solution: Solution, now_ns: int) -> None:
        self._latest[node] = solution, now_ns

    def chosen(self, now_ns: int) -> Solution | None:
        """None while no node is trusted."""
        if self._serves(self.node, now_ns, self._late_ns):
            return self._latest[self.node][0]
        for limit_ns in (self._late_ns, self._lost_ns):
            if fit := [node for node in self._latest if self._serves(node, now_ns, limit_ns)]:
                self.node = self.node if self.node in fit else min(fit, key=self._doubt)
                return self._latest[self.node][0]
        return None

    def _serves(self, node: str, now_ns: int, limit_ns: int) -> bool:
        latest = self._latest.get(node)
        return bool(latest and latest[0].is_trusted and 0 <= now_ns - latest[1] <= limit_ns)

    def _doubt(self, node: str) -> float:
        solution = self._latest[node][0]
        return solution.radius if solution.radius > 0 else float(solution.covariance.trace())
