"""A bundled scenario with its simulated plant: ros2 launch sm_filters_ros demo.launch.py scenario:=drone"""

from launch import LaunchDescription

from sm_filters_ros.nodes import launching


def generate_launch_description() -> LaunchDescription:
    return launching.describe(launching.LIVE, local=True, scenario="uav", output="out", plant="true")
