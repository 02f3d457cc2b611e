"""What a node decides around its filter, with no ROS: deadlines, which readings to use, and its status.

`rounds` is one node, and `live` and `lockstep` its two clocks. `node_filters` is what those ask of a method:
`kalman/` and `gated/` answer it. `watch` is what an onlooker can tell.
"""
