"""Mistakes in a scenario or a driver, as opposed to the errors that every sensor has.

One is named only if it holds in separate stretches of the log, is large, and is possible. `units` and
`alignment` mend theirs before anything is fitted. `stretches` judges what a fit has found.
"""
