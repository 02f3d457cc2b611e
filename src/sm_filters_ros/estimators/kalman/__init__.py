"""Method `kalman`: filter (4) with its gains computed in each round. docs/kalman.md describes it.

Start with `estimator`, which is one round, and `filters`, which lists what a node remembers. Readings travel
by `relay`, and `correction` applies them to the `belief`, each weighed by its sensor's `record`. `relocation`
finds the position afresh, `following` takes a neighbour's estimate, and `trust` gives the status.

Arrays here have one leading axis, with an entry for each *filter*: each node in each run. A *channel* is one
number that some sensor reads. A node's channels are those of all the sensors that it knows, its own first.
"""
