"""Plots and pages, made from a run's folder. Start with `page`. The figures in them come from `scoring`."""
