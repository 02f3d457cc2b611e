"""The filters: state in, state out, with no clock, no I/O and no opinion on whom to trust.

Start with `interface`, which is all that the network asks of an estimator. Each folder is one family.
"""
