"""What a node decides around its estimator: which readings to use, whom to join, and when to stop waiting.

Start with `node_filters`, which is one round. `live` and `lockstep` drive it from messages, with no ROS.
"""
