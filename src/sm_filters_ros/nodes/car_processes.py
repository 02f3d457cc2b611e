"""Forwards to `steered_car.processes`, for launch files that users have copied."""

from sm_filters_ros.steered_car.processes import DURATION_SEC, TABLE, car_processes

__all__ = ["DURATION_SEC", "TABLE", "car_processes"]
