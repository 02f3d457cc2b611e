"""Filter (4) of Shen et al. with gains from an offline design: methods `tracking`, `sos` and `polynomial`.

Start with `equations`, which is the filter itself. `estimator` runs it on late or missing shares, and
turns to `fallback` wherever the design's proof does not hold.
"""
