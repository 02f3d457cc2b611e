"""Any number of nodes behind one call, so that Python's part of a round does not grow with them.

In a fleet, a node is *idle* for a vehicle that is switched off or beyond its reach. It then runs no filter.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.compiled import Cube, Indices, Matrix, Vector, entry
from sm_filters_ros.core.status_bits import IDLE
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.offer import BOUNDS
from sm_filters_ros.estimators.kalman.protection import UNBOUNDED
from sm_filters_ros.network.kalman.neighbours import END_PLACE, HEAD, READ_PLACE, Neighbours
from sm_filters_ros.network.kalman.node import KalmanNode
from sm_filters_ros.network.kalman.plan import NodePlan
from sm_filters_ros.network.kalman.reach import Reach
from sm_filters_ros.network.kalman.sensor import REACH_MARGIN, OwnSensor
from sm_filters_ros.network.node_filters import SensorReport


class Post:
    """What there is of a node even while it is idle."""

    plan: NodePlan
    sensors: list[OwnSensor]
    neighbours: Neighbours
    reach: Reach
    first_sensor: int  # among the batch's
    lingering: int
    patience: int
    nodes: list[KalmanNode]  # one, or none while it is idle
    _spare: list[KalmanNode]  # a live node has no time to build one, so it keeps one ready

    def __init__(self, plan: NodePlan, first_sensor: int) -> None:
        firsts = np.cumsum([0] + [len(each.spreads) for each in plan.sensors])
        self.plan = plan
        self.sensors = [OwnSensor(plan.sensors[i], firsts[i]) for i in range(len(plan.sensors))]
        self.neighbours = Neighbours(plan)
        self.reach = Reach(plan)
        self.first_sensor = first_sensor
        self.lingering = plan.lingering
        self.patience = plan.model.silence_rounds
        self.nodes = []
        self._spare = []

    def prepare(self, motion: Motion) -> None:
        self._spare.append(KalmanNode(motion, self.plan, self.sensors, self.neighbours))

    def wake(self, motion: Motion, now: int) -> None:
        """Or start again."""
        if not self.nodes:
            self.nodes.append(
                self._spare[0]
                if self._spare
                else KalmanNode(motion, self.plan, self.sensors, self.neighbours)
            )
        node: KalmanNode = self.nodes[0]
        node.restart(now)

    def is_called(self, now: int, shares: Matrix) -> bool:
        """Whether a neighbour tracks the vehicle, and has it within this node's reach."""
        for slot in range(1, self.neighbours.slots()):
            share: Vector = shares[slot]
            if self.neighbours.is_usable(now, share) and share[READ_PLACE] > now - self.lingering:
                if self.reach.is_unlimited():
                    return True
                if share[HEAD] < UNBOUNDED and self.reach.covers(share, HEAD + BOUNDS, 0.0):
                    return True
        return False

    def is_needed(self, now: int, states: Vector) -> bool:
        """`states` are the user's."""
        node: KalmanNode = self.nodes[0]
        if now - max(self.neighbours.read_at, float(node.restarted_at)) > self.lingering:
            return False
        for sensor in self.sensors:
            if now - sensor.heard_at <= sensor.patience:
                return True
        return self.reach.covers(states, 0, REACH_MARGIN)


class Batch:
    """Arrays have a row for each node, or for each sensor, in each run.

    Those of inputs have one for each run.
    """

    motion: Motion
    posts: list[Post]
    runs: int
    is_of_fleet: bool
    origin: Vector
    published: Matrix  # these three are overwritten in every round
    radii: Vector
    status: Indices
    _states: Vector

    def __init__(
        self,
        motion: Motion,
        plans: Sequence[NodePlan],
        runs: int,
        published: Matrix,
        radii: Vector,
        status: Indices,
    ) -> None:
        firsts = np.cumsum([0] + [len(plan.sensors) for plan in plans])
        self.motion = motion
        self.posts = [Post(plans[i], firsts[i]) for i in range(len(plans)) for _ in range(runs)]
        self.runs = runs
        self.is_of_fleet = plans[0].model.vehicle is not None
        self.origin = np.array(plans[0].model.origin)
        self.published = published
        self.radii = radii
        self.status = status
        self._states = np.zeros(motion.size)
        if len(self.posts) == 1:
            post: Post = self.posts[0]
            post.prepare(motion)

    @entry
    def share(self, now: int, readings: Matrix, variances: Matrix, leads: Vector, shares: Matrix) -> None:
        """Take each node's own readings, and write its share. `leads` are the same in every run."""
        for k in range(len(self.posts)):
            post: Post = self.posts[k]
            for i in range(len(post.sensors)):
                sensor: OwnSensor = post.sensors[i]
                row: int = (post.first_sensor + i) * self.runs + k % self.runs
                if sensor.has_value(readings[row]):
                    if not post.nodes:
                        post.wake(self.motion, now)
                    node: KalmanNode = post.nodes[0]
                    sensor.admit(
                        node.filter, now, readings[row], variances[row], leads[post.first_sensor + i]
                    )
                    post.neighbours.read_at = now
            shares[k, END_PLACE] = END_PLACE + 1
            if post.nodes:
                node = post.nodes[0]
                node.pack(now, shares[k])

    @entry
    def advance(self, now: int, heard: Cube, inputs: Matrix, reviews: bool) -> bool:
        """Returns whether every node is idle."""
        is_idle = True
        for k in range(len(self.posts)):
            post: Post = self.posts[k]
            if not post.nodes and post.is_called(now, heard[k]):
                post.wake(self.motion, now)
            if not post.nodes:
                continue
            node: KalmanNode = post.nodes[0]
            is_sound = node.advance(now, heard[k], inputs[k % self.runs])
            if reviews:
                node.review(now + 1)
            if self.is_of_fleet and not self._is_needed(k, now + 1):
                del post.nodes[:]
            self._show(k, now + 1, is_sound)
            is_idle = is_idle and not post.nodes
        return is_idle

    @entry
    def amend(self, now: int, assumed: Matrix, actual: Matrix) -> None:
        """The inputs of the last prediction."""
        for k in range(len(self.posts)):
            post: Post = self.posts[k]
            node: KalmanNode = post.nodes[0]
            node.filter.amend(assumed[k % self.runs], actual[k % self.runs])
            self._show(k, now, True)

    @entry
    def restart(self, k: int, now: int) -> None:
        post: Post = self.posts[k]
        if self.is_of_fleet:
            del post.nodes[:]
        else:
            post.wake(self.motion, now)
        self._show(k, now, True)

    @entry
    def impose(self, now: int, states: Vector, variances: Vector) -> None:
        for k in range(len(self.posts)):
            post: Post = self.posts[k]
            if not post.nodes:
                post.wake(self.motion, now)
            node: KalmanNode = post.nodes[0]
            node.impose(now, states, variances)
            self._show(k, now, True)

    @entry
    def covariances(self, results: Cube) -> None:
        """Those of idle nodes are left as they are."""
        for k in range(len(self.posts)):
            post: Post = self.posts[k]
            if post.nodes:
                node: KalmanNode = post.nodes[0]
                node.filter.protection.covariance(results[k], not node.filter.is_trusted())

    @entry
    def sensor_report(self, k: int, place: int) -> SensorReport:
        post: Post = self.posts[k]
        sensor: OwnSensor = post.sensors[place]
        return sensor.report()

    @entry
    def left_out(self, k: int, now: int) -> set[int]:
        post: Post = self.posts[k]
        if not post.nodes:
            return set()
        node: KalmanNode = post.nodes[0]
        return node.left_out(now)

    def _is_needed(self, k: int, now: int) -> bool:
        post: Post = self.posts[k]
        node: KalmanNode = post.nodes[0]
        for i in range(self.motion.size):
            self._states[i] = node.filter.state.mean[i] + self.origin[i]
        return post.is_needed(now, self._states)

    def _show(self, k: int, now: int, is_sound: bool) -> None:
        """A vehicle that has just appeared has no estimate until it is found, or has had time to be."""
        post: Post = self.posts[k]
        is_shown = False
        self.status[k] = IDLE
        self.radii[k] = UNBOUNDED
        if post.nodes:
            node: KalmanNode = post.nodes[0]
            self.status[k] = node.judge()
            self.radii[k] = node.filter.protection.bounds.radius
            node.show(self.published[k])
            is_new: bool = self.is_of_fleet and now - node.restarted_at < post.patience
            is_shown = is_sound and not (is_new and self.radii[k] >= UNBOUNDED)
        for i in range(0 if is_shown else self.motion.size):
            self.published[k, i] = math.nan
