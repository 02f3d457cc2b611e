"""A car steered from a noisy sensor through the differentiator: ros2 launch sm_filters_ros car.launch.py"""

from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription

from sm_filters_ros.launching.arguments import Argument, description
from sm_filters_ros.launching.run import LaunchedRun, Report
from sm_filters_ros.steered_car.processes import DURATION_SEC, TABLE, car_processes

ARGUMENTS = {
    "output": Argument(Path, "out", "The folder for car.csv and car.png."),
    "duration": Argument(float, f"{DURATION_SEC:g}", "Seconds to drive for. 0 goes on until Ctrl-C."),
    "filter_order": Argument(int, "1", "The differentiator's. With 0, the car wanders off the road."),
    "seed": Argument(int, "0", "The seed of the sensor's noise."),
    "rate": Argument(float, "1", "The most times real time. 0 is as fast as the loop goes."),
}


def start(context: LaunchContext, given: dict[str, Any]) -> list[Any]:
    output = given.pop("output") or Path.cwd()
    plot = Report(output / TABLE, ["sm_filters_ros.steered_car.plot", str(output / TABLE)])
    return LaunchedRun(car_processes(output, **given), plot).actions


def generate_launch_description() -> LaunchDescription:
    return description(ARGUMENTS, start, local=True)
