"""Any network, or one host's share of it: ros2 launch sm_filters_ros network.launch.py gains:=FOLDER"""

from launch import LaunchDescription

from sm_filters_ros.launching import network


def generate_launch_description() -> LaunchDescription:
    return network.describe(network.LIVE)
