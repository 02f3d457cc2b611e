"""The gain file: all that one sensor node needs in order to run. Reading it takes only NumPy and PyYAML.

Start with `node`, which is the file in memory. `methods` is the one table of the methods.
"""
