"""What an operator can do to a running node: reset it, or set its estimate."""

from __future__ import annotations

import math
from collections.abc import Mapping

from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.network.rounds import Rounds
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.vectors import yaw_of


class Controls:
    def __init__(self, node: SmfNode, rounds: Rounds, track: int, initial_pose: str) -> None:
        self._node, self._rounds, self._track = node, rounds, track
        name = rounds.tracks[track].model.prefix + rounds.gains.name
        node.create_service(Trigger, node.topic(name, "reset"), self._reset)
        node.create_subscription(JointState, node.topic(name, "set_estimate"), self._set_estimate, 1)
        if rounds.model.odometry:
            shared = node.robot_topic(rounds.tracks[track].model.prefix + initial_pose.lstrip("/"))
            for topic in (node.topic(name, "set_pose"), *[shared] * bool(initial_pose)):
                node.create_subscription(PoseWithCovarianceStamped, topic, self._set_pose, 1)

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._rounds.reset(self._track)
        response.success = True
        response.message = "The node starts afresh, from its neighbours' estimate if any."
        return response

    def _set_estimate(self, message: JointState) -> None:
        names = message.name or self._rounds.model.states
        if len(names) == len(message.position):
            self._set(dict(zip(names, message.position, strict=True)))
        else:
            self._node.warn(
                f"set_estimate is ignored: give one number for each of {', '.join(names)}.", "set"
            )

    def _set_pose(self, message: PoseWithCovarianceStamped) -> None:
        model, at, frame = self._rounds.model, message.pose.pose.position, message.header.frame_id
        if frame in ("", model.frame):
            states = dict(zip(model.odometry, (at.x, at.y, at.z), strict=False))
            if model.heading and math.isfinite(yaw := yaw_of(message.pose.pose.orientation)):
                states[model.heading] = yaw
            self._set({name: value for name, value in states.items() if name})
        else:
            self._node.warn(f'set_pose is ignored: it is in frame "{frame}", not "{model.frame}".', "set")

    def _set(self, states: Mapping[str, float]) -> None:
        try:
            self._rounds.set_estimate(states, self._track)
        except InputError as error:
            self._node.warn(f"the estimate is not set: {error}", "set")
