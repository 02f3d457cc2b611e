"""Methods `sos` and `polynomial`: the sum-of-squares designs of Shen et al.

Start with `inequalities`, which is the mathematics, and `synthesis`, which solves it.
"""
