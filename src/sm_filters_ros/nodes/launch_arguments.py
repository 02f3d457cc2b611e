"""Forwards to `launching.arguments`, for launch files that users have copied."""

from sm_filters_ros.launching.arguments import Argument, description

__all__ = ["Argument", "description"]
