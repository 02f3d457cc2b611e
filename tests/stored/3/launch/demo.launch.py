"""A bundled scenario with its simulated plant: ros2 launch sm_filters_ros demo.launch.py scenario:=drone"""

from launch import LaunchDescription

from sm_filters_ros.launching import network


def generate_launch_description() -> LaunchDescription:
    return network.describe(network.LIVE, local=True, scenario="uav", output="out", plant="true")
