"""Which unknowns a log calls for.

The `ladder` goes from the simplest model to richer ones, and takes a step only where `held_out` regions of
the site confirm it. `priors` says what is physically likely, and `drifts` looks for errors that persist.
"""
