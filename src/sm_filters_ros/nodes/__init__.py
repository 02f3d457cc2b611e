"""The ROS 2 processes: messages and time in, messages out. Only this folder uses rclpy.

Start with `sensor/node`. `runtime` is what all nodes share. The modules `launching`, `launch_arguments`,
`launch_run` and `car_processes` only forward to their new places, for launch files that users have copied.
"""
