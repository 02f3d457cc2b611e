"""Method `kalman`: each node runs an extended Kalman filter on readings that are flooded along the graph.

Start with `round`, which is one node's round. Readings travel by `relay`, and `update` applies each to the
`state`, by its formula in `channels`. `hypotheses` decides which sensors to believe, `recovery` adds rival
places, and `protection` bounds the error. `settings` holds every threshold, and `motion/` the models.

All of that is compiled: see `core/compiled.py`. `plan` works out what it is built from, and `network/kalman`
runs it in a node. docs/kalman.md describes the method.
"""
