"""A MAVLink connection to one autopilot. It sends no command: only poses, heartbeats, times and an origin.

It listens in a thread of its own, since PX4 discards an answer to TIMESYNC that takes over 10 ms.
"""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from sm_filters_ros.autopilot.dialects import ARDUPILOT, PX4, odometry_fields
from sm_filters_ros.autopilot.feed import Fix
from sm_filters_ros.core.errors import RunError

_AUTOPILOTS = {3: ARDUPILOT, 12: PX4}  # by MAV_AUTOPILOT
_COMPONENT = 197  # MAV_COMP_ID_VISUAL_INERTIAL_ODOMETRY
_HEARTBEAT = (18, 8, 0, 0, 4)  # an onboard controller, which is no autopilot, has no mode, and is active
SILENCE_SEC = 3.0
_NOWHERE = (1e-5, 1e-5, 0.0)  # ArduPilot takes all zeros for no place at all


class Link:
    def __init__(self, url: str, assumed: str, origin: Sequence[float], clock_ns: Callable[[], int]) -> None:
        """`assumed` is the autopilot until a heartbeat names one. `origin` is the datum, if there is one."""
        self._url, self._origin, self._clock_ns = url, origin or _NOWHERE, clock_ns
        self._mavutil = _mavutil()
        self.autopilot = assumed
        self.trouble = ""  # why there is no connection
        self._connection: Any = None
        self._system, self._has_origin = 1, False
        self._heard_at = self._greeted_at = -math.inf
        self._sending, self._closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def has_heartbeat(self) -> bool:
        return time.monotonic() - self._heard_at < SILENCE_SEC

    def send(self, fix: Fix) -> None:
        self._send("odometry", **odometry_fields(fix, self.autopilot))

    def close(self) -> None:
        self._closing.set()
        self._thread.join(1.0)

    def _send(self, name: str, *values: Any, **fields: Any) -> None:
        with self._sending, suppress(OSError):  # the thread that listens finds out, and reconnects
            if self._connection:
                getattr(self._connection.mav, f"{name}_send")(*values, **fields)

    def _serve(self) -> None:
        while not self._closing.is_set():
            try:
                self._connection, self.trouble = self._connect(), ""
                self._listen(self._connection)
            except OSError as error:
                self.trouble = error.strerror or str(error)
            with self._sending, suppress(OSError):
                connection, self._connection, self._heard_at = self._connection, None, -math.inf
                if connection:
                    connection.close()
            self._closing.wait(0.5)

    def _connect(self) -> Any:
        def hang_up() -> None:
            raise ConnectionError("the other end has closed it")

        connection = self._mavutil.mavlink_connection(
            self._url, source_system=self._system, source_component=_COMPONENT, retries=0
        )
        connection.handle_eof = connection.handle_disconnect = hang_up  # else it prints, and goes on
        return connection

    def _listen(self, connection: Any) -> None:
        """A UDP socket is kept through any silence, since PX4 answers only the first port that it hears."""
        while not self._closing.is_set():
            if message := connection.recv_msg():
                self._take(message)
            else:
                connection.select(0.1)
            if self._url.startswith("tcp:") and self._heard_at > 0 and not self.has_heartbeat:
                raise ConnectionError("it has fallen silent")
            if time.monotonic() - self._greeted_at >= 1.0:
                self._greeted_at = time.monotonic()
                self._greet()

    def _take(self, message: Any) -> None:
        kind, is_ours = message.get_type(), message.get_srcSystem() == self._system
        if kind == "HEARTBEAT" and message.autopilot in _AUTOPILOTS and (is_ours or not self.has_heartbeat):
            self._has_origin &= self.has_heartbeat  # it may have been restarted
            self._system = self._connection.mav.srcSystem = message.get_srcSystem()
            self.autopilot, self._heard_at = _AUTOPILOTS[message.autopilot], time.monotonic()
        elif kind == "TIMESYNC" and message.tc1 == 0:  # so it learns the clock of our stamps
            self._send("timesync", self._clock_ns(), message.ts1)
        elif kind == "GPS_GLOBAL_ORIGIN" and is_ours:
            self._has_origin = True

    def _greet(self) -> None:
        """ArduPilot needs an origin, and takes only its first. PX4 needs none, and would move its own."""
        self._send("heartbeat", *_HEARTBEAT)
        if self.autopilot == ARDUPILOT and not (self._has_origin and self.has_heartbeat):
            place = (round(each * unit) for each, unit in zip(self._origin, (1e7, 1e7, 1e3), strict=True))
            self._send("set_gps_global_origin", self._system, *place)


def _mavutil() -> Any:
    os.environ["MAVLINK20"] = "1"  # ODOMETRY is in no older version
    try:
        import serial  # noqa: F401
        from pymavlink import mavutil
    except ImportError:
        raise RunError("MAVLink needs two more packages: pip install pymavlink pyserial") from None
    mavutil.set_dialect("ardupilotmega")
    return mavutil
