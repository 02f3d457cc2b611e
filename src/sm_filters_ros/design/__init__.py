"""Offline design of the gains, and the check of their certificates. Only this folder uses cvxpy.

Start with `pipeline`, which goes from a scenario to a gains folder. `studies` is the same for a script.
`tracking/`, `sos/` and `ellipsoid/` search for gains, which count only once `proof/` accepts them.
"""
