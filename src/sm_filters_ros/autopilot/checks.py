"""Whether an autopilot can be fed as asked."""

from __future__ import annotations

import re
from collections.abc import Sequence

from sm_filters_ros.autopilot.dialects import PX4
from sm_filters_ros.autopilot.settings import NAMES
from sm_filters_ros.core.errors import InputError, listed, suggest
from sm_filters_ros.gains.node import Model

# pymavlink would open any other text as a log, or run it.
_ADDRESS = re.compile(
    r"(udp|udpin|udpout|udpbcast|tcp|tcpin):[\w.-]+:(?P<port>\d+)|/dev/[\w./:-]+(,\d+)?", re.ASCII
)
RATE, _RATES = 30.0, (6, 200)  # PX4 wants poses under 200 ms apart


def check_feed(models: Sequence[Model], url: str, px4: bool, rate: float = RATE, assumed: str = PX4) -> None:
    """`models` has one for each vehicle that was chosen."""
    if not (url or px4):
        raise InputError("there is no autopilot to feed. Add --mavlink URL or --px4.")
    if url and not ((found := _ADDRESS.fullmatch(url)) and 0 < int(found["port"] or 1) < 2**16):
        raise InputError(
            f'"{url}" is no MAVLink address. Write it like udpout:127.0.0.1:14550, udpin:0.0.0.0:14540, '
            "tcp:127.0.0.1:5760 or /dev/ttyUSB0,921600."
        )
    if not _RATES[0] <= rate <= _RATES[1]:
        raise InputError(f"the rate is {rate:g}. Give poses a second, from {_RATES[0]} to {_RATES[1]}.")
    if assumed not in NAMES:
        raise InputError(f'"{assumed}" is no autopilot that we know. {suggest(assumed, NAMES)}')
    if len(models) > 1:
        names = listed(each.prefix.rstrip("/") for each in models)
        raise InputError(f"an autopilot is of one vehicle. Choose the `vehicle` among {names}.")
    if not (models[0].odometry and all(models[0].odometry[:2])):
        raise InputError(
            "an autopilot needs a position in the plane. Give the plant `axes: [x, y]`, or three."
        )
