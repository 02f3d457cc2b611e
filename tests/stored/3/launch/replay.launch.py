"""A log through real nodes: ros2 launch sm_filters_ros replay.launch.py gains:=FOLDER log:=BAG"""

from launch import LaunchDescription

from sm_filters_ros.launching import network


def generate_launch_description() -> LaunchDescription:
    return network.describe(network.REPLAY, local=True, output="out")
