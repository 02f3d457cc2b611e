"""Forwards to `launching.network`, for launch files that users have copied."""

from sm_filters_ros.launching.network import ARGUMENTS, LIVE, REPLAY, describe

__all__ = ["ARGUMENTS", "LIVE", "REPLAY", "describe"]
