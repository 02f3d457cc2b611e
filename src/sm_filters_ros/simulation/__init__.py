"""The plant, the faults, and the whole network in one process.

Start with `network`. `plant` makes its readings, and `runs` writes what comes of them.
"""
