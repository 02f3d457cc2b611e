"""`static_frames_node`: prints each transform of /tf_static as a line of JSON, and ends."""

from __future__ import annotations

import json
import time
from typing import Any

from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.nodes.vectors import latched, tf_message

_PATIENCE_SEC, _QUIET_SEC = 8.0, 1.0  # for the first publisher, and for each further one


class StaticFramesNode(SmfNode):
    def __init__(self) -> None:
        super().__init__("static_frames", enable_rosout=False, start_parameter_services=False)
        self._end = time.monotonic() + _PATIENCE_SEC
        self.create_subscription(tf_message(), self.topic("tf_static"), self._take, latched())
        self.chores.append(lambda: self.finish() if time.monotonic() > self._end else None)

    def _take(self, message: Any) -> None:
        self._end = time.monotonic() + _QUIET_SEC
        for each in message.transforms:
            print(json.dumps(each, default=_fields), flush=True)


def _fields(message: Any) -> dict[str, Any]:
    return {name: getattr(message, name) for name in message.get_fields_and_field_types()}


def main() -> None:
    spin(StaticFramesNode)
