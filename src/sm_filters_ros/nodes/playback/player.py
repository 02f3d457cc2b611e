"""`player_node`: feeds a CSV file or a bag to the nodes, in lockstep."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from sm_filters_ros.nodes.playback.measurement_publisher import MeasurementPublisher
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.replay.log_rounds import Window
from sm_filters_ros.replay.log_source import LogSource
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sources.binning import Block


class PlayerNode(SmfNode):
    def __init__(self) -> None:
        super().__init__("player")
        deployment = Deployment.read(Path(self.setting("gains", "", "The gains folder.")))
        self.network = deployment.model.network
        options: dict[str, Any] = {
            each.name: self.setting(each.name, "", f"As --{each.name.replace('_', '-')} of smf replay.")
            or None
            for each in fields(LogOptions)
            if each.name not in ("frame_rate", "intervals", "by_columns")
        }
        options["frame_rate"] = self.setting("frame_rate", 0.0, "As --frame-rate of smf replay.") or None
        window = Window(
            self.setting("start", 0.0, "Seconds from the log's start at which to begin."),
            self.setting("end", 0.0, "Seconds from the log's start at which to stop. 0 plays it all.")
            or math.inf,
        )
        log = self.setting("log", "", "The recording.")
        logs = json.loads(self.setting("logs", "[]", "Several, as a JSON list.")) or [log]
        source = LogSource(list(map(Path, logs)), deployment, LogOptions(**options), window)

        warn = self.setting("warn", True, "Log what is wrong with the log.")

        def blocks() -> Iterator[Block]:
            yield from source.blocks()
            for warning in source.warnings if warn else ():
                self.warn(warning)

        MeasurementPublisher(
            self,
            blocks(),
            deployment.model.period_ns,
            {each.name: each.channels for each in deployment.sensors},
            [each.name for each in deployment.model.inputs],
            lockstep=True,
            rate=max(
                self.setting("rate", 0.0, "The most times real time. 0 is as fast as the nodes go."), 0.0
            ),
        )


def main() -> None:
    spin(PlayerNode)
