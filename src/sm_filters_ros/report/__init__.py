"""Scores, plots and pages, made from a run's folder. Start with `page`. `verdict` is the closing sentence."""
