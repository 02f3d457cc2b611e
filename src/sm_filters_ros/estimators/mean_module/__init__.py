"""Basin's filters for polynomial plants: the sliding-mode mean-module filter, and its mean-square twin.

Start with `mean_module`. `belief` holds what the two share, and `equations` makes each a node's method.
"""
