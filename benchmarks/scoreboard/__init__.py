"""The scoreboard of method `kalman`. `benchmarks/score.py` prints it.

A `trial` is one input with its truth. `recordings` and `synthetic` list them, and `reference` is the
plain EKF that each is set against.
"""
