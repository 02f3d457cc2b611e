"""The network as it runs, round by round, as one linear system: what the designs and the proofs reason about.

Start with `linear_model`, then `error_system`.
"""
