"""These tests hold the scripts in offline_design/ to their figures, so they import them."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2] / "offline_design"))
