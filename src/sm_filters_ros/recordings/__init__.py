"""Recordings in, and a run's folder out, with no ROS install.

Start with `log`, which is what any recording offers. `opening` picks the reader from `bags/` or `tables/`.
"""
