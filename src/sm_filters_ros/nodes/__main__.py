"""`python -m sm_filters_ros.nodes sensor_node --ros-args ...`, for where `ros2 run` is absent."""

import sys

from sm_filters_ros.nodes import executables

names = [name for name in vars(executables) if name.endswith("_node")]
if len(sys.argv) < 2 or sys.argv[1] not in names:
    sys.exit(f"error: name a node. Choose from: {', '.join(names)}.")
getattr(executables, sys.argv.pop(1))()
