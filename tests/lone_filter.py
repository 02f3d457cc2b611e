"""One `kalman` filter that reads every sensor itself. It is interpreted, so a test can see its parts."""

import tempfile

import numpy as np
from networks import kalman, write

from sm_filters_ros.design.kalman.node_files import site_model
from sm_filters_ros.design.node_gains import common_model
from sm_filters_ros.estimators.kalman.motion.choice import kind_of
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.round import NodeFilter
from sm_filters_ros.scenario.file import load_scenario

NO_INPUTS = np.zeros(0)


def parts_of(keys):
    """The motion and the plan."""
    with tempfile.TemporaryDirectory() as folder:
        scenario = load_scenario(write(folder, keys if "design" in keys else kalman(keys)))
    model, site = common_model(scenario), site_model(scenario)
    return kind_of(model, site)(model, site), FilterPlan(model, site)


class LoneFilter:
    def __init__(self, keys):
        motion, self.plan = parts_of(keys)
        self.node, self.now = NodeFilter(motion, self.plan), 0
        self.origin = self.plan.model.origin[:2]
        self._anchors = np.array([each.key("anchor") for each in self.plan.channels]) + self.origin

    def ranges(self, position):
        return np.linalg.norm(self._anchors - position, axis=1)

    def run(self, readings, rounds=1):
        for _ in range(rounds):
            for index, value in enumerate(readings):
                self.node.relay.add_own(self.now, index, value, 0.0, 0.0)
            self.node.correct(self.now, False, NO_INPUTS)
            self.node.predict(self.now, NO_INPUTS)
            self.now += 1
        return self

    def position(self, state=None):
        return (state or self.node.state).mean[:2] + self.origin

    def excluded(self, hypothesis=None):
        return np.flatnonzero((hypothesis or self.node.hypotheses.leader).excluded).tolist()

    @property
    def radius(self):
        return self.node.protection.bounds.radius
