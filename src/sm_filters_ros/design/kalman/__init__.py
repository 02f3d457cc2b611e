"""Method `kalman` has no gains to find. Its design restates the scenario for each node, and predicts.

Start with `method`. `node_files` decides what each node must know, and `outlook` what to expect of it.
"""
