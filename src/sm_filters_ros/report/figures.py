"""What our Matplotlib pictures have in common."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from sm_filters_ros.core.files import whole_file
from sm_filters_ros.core.ownership import SOFTWARE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, MUTED, RULE, ORANGE, BLUE = "#1b2430", "#5d6b7c", "#e3e8ee", "#e8771e", "#7fb2e0"
_STYLE = {
    **dict.fromkeys(("xtick.color", "ytick.color", "axes.labelcolor"), MUTED),
    **{"axes.grid": True, "grid.color": RULE, "axes.edgecolor": "#b9c3cf", "text.color": INK},
    **{"axes.spines.top": False, "axes.spines.right": False, "axes.axisbelow": True},
    **{"axes.titlelocation": "left", "axes.titleweight": "bold", "axes.titlesize": 11, "axes.titley": 1.0},
    **{"agg.path.chunksize": 2000, "legend.frameon": False},
}


@contextmanager
def picture(target: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure of so many inches. It is saved as a signed PNG, so that a later run may replace it."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # of users' names
        yield (figure := Figure((width, height), dpi=100))
        with whole_file(target) as partial:
            figure.savefig(
                partial, format="png", metadata={"Software": SOFTWARE}, pil_kwargs={"compress_level": 2}
            )


def plain(text: str, most: int = 40) -> str:
    """Matplotlib reads what is between dollar signs as mathematics."""
    return " ".join(text.split())[:most].replace("\\", "\N{SET MINUS}").replace("$", r"\$")
