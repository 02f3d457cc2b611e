"""Which processes a run has, and two ways to start them.

Start with `processes`. `supervisor` starts them for `smf run`, and `network` and `run` for `ros2 launch`.
"""
