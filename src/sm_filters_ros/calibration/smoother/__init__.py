"""The path and the sensors' parameters together, by least squares over a whole log.

The path is a state at each *knot*, a few periods apart. A log is cut into `segments`, whose paths are solved
one at a time, so the time is linear in the log and the memory is bounded. Start with `fit`, which iterates,
and `normal_equations`, which is one segment's part in one iteration.
"""
