"""The kinds of sensor, one to a file: its keys, what it reads, and that reading's Jacobian.

Start with `kind`. `catalogue` lists the kinds, and `bank` evaluates any number of their channels at once, for
the filter, the simulator and calibration alike.
"""
