"""The attractive-ellipsoid observer of Velazquez and Poznyak.

Start with `observer`. `equations` makes it a node's method, and `design/ellipsoid` finds its gains.
"""
