"""The parts of `make score`, for tests that hold some of its rows to their bounds."""

import sys
from pathlib import Path

# Only for these imports, since some benchmarks have the names of folders of tests.
sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from scoreboard.calibrated import calibrated
from scoreboard.recordings import recordings
from scoreboard.reference import reference_rmse, with_true_biases
from scoreboard.synthetic import cases, drawn_site
from scoreboard.trial import HONEST

sys.path.pop()

__all__ = ["HONEST", "calibrated", "cases", "drawn_site", "recordings", "reference_rmse", "with_true_biases"]
