"""Forwards to `launching.run`, for launch files that users have copied."""

from sm_filters_ros.launching.run import PACKAGE, LaunchedRun, Report

__all__ = ["PACKAGE", "LaunchedRun", "Report"]
