"""A car steered from a noisy sensor through the differentiator: ros2 launch sm_filters_ros car.launch.py"""

import sys
from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, SetEnvironmentVariable

from sm_filters_ros.nodes.car_processes import DURATION_SEC, TABLE, car_processes
from sm_filters_ros.nodes.launching import node_actions
from sm_filters_ros.nodes.supervisor import local_discovery

ARGUMENTS = {  # the default and the description of each
    "output": ("out", "The folder for car.csv and car.png."),
    "duration": (DURATION_SEC, "Seconds to drive for."),
    "filter_order": (1, "The differentiator's. With 0, the car wanders off the road."),
    "seed": (0, "The seed of the sensor's noise."),
    "rate": (1.0, "The most times real time. 0 is as fast as the loop goes."),
}


def start(context: LaunchContext) -> list[object]:
    given = {
        name: type(default)(context.launch_configurations[name]) for name, (default, _) in ARGUMENTS.items()
    }
    output = Path(given.pop("output")).expanduser().resolve()
    plot = [sys.executable, "-m", "sm_filters_ros.report.steering", str(output / TABLE)]
    return node_actions(car_processes(output, **given), plot)


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=str(default), description=text)
        for name, (default, text) in ARGUMENTS.items()
    ]
    settings = [SetEnvironmentVariable(*item) for item in local_discovery().items()]
    return LaunchDescription([*declared, *settings, OpaqueFunction(function=start)])
