"""A log through real nodes: ros2 launch sm_filters_ros replay.launch.py gains:=FOLDER log:=BAG"""

from launch import LaunchDescription

from sm_filters_ros.nodes import launching


def generate_launch_description() -> LaunchDescription:
    return launching.describe(launching.REPLAY, local=True, output="out")
