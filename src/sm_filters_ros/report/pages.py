"""One offline HTML file from a template. Its charts are Plotly's, whose script is put inside it."""

from __future__ import annotations

import base64
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros import __version__
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.files import whole_file

_LIBRARIES = ("jinja2", "plotly")


def can_draw(warn: Callable[[str], None], then: str, libraries: tuple[str, ...] = _LIBRARIES) -> bool:
    """A robot may lack the libraries. `then` says what to do once it has them."""
    if missing := " ".join(name for name in libraries if not find_spec(name)):
        warn(
            f"there is no report, since it needs {missing}. "
            f"On any machine, `pip install {missing}` and {then}."
        )
    return not missing


def packed(values: Array) -> dict[str, str]:
    """As charts.js unpacks them. Single precision will do, unless they are far from 0 for their spread."""
    known = values[np.isfinite(values)]
    wide = len(known) and np.abs(known).max() > min(1e3 * np.ptp(known), 1e30)
    return {
        "f8" if wide else "f4": base64.b64encode(values.astype("<f8" if wide else "<f4").tobytes()).decode()
    }


def write_page(target: Path, template: str, **context: Any) -> None:
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # a template is rendered once, so optimising it costs more than it saves
    )
    pages.filters |= {"figure": _figure, "whole": "{:,}".format}
    text = pages.get_template(template).render(context, version=__version__, plotly=_plotly)
    with whole_file(target) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace")  # a warning may quote an odd file name


def _plotly() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


def _figure(value: float | None) -> str:
    """Three significant digits, or a dash for what is not known."""
    if value is None:
        return "\N{EN DASH}"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:#.3g}".rstrip(".")
