"""One offline HTML file from a template. Its charts are Plotly's, whose script is put inside it."""

from __future__ import annotations

import base64
import importlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros import __version__
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.files import whole_file

PAGE_LIBRARIES = ("jinja2", "plotly", "scipy")
_GREATEST = 1e38


def can_draw(what: str, libraries: Sequence[str], then: str, warn: Callable[[str], None]) -> bool:
    """A robot may lack the libraries. `then` says what to do where they are."""
    if missing := " ".join(name for name in libraries if not _is_installed(name)):
        advice = f"On any machine, `pip install {missing}` and {then}."
        warn(f"there is no {what}, since this Python lacks {missing}. {advice}")
    return not missing


def _is_installed(library: str) -> bool:
    try:
        importlib.import_module(library)
    except ImportError:
        return False
    return True


def packed(values: Array, from_zero: bool = False) -> dict[str, Any]:
    """As charts.js unpacks them: in single precision, from their middle, which may be far from 0."""
    known = values[np.isfinite(values)]
    middle = float(np.median(known)) if len(known) and not from_zero else 0.0
    offsets = np.clip(values - middle, -_GREATEST, _GREATEST).astype("<f4")
    return {"f4": base64.b64encode(offsets.tobytes()).decode(), "from": middle}


def write_page(target: Path, template: str, **context: Any) -> None:
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # a template is rendered once, so optimising it costs more than it saves
    )
    pages.filters |= {"figure": with_unit, "whole": "{:,}".format}
    text = pages.get_template(template).render(context, version=__version__, plotly=_plotly)
    with whole_file(target) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace")  # a warning may quote an odd file name


def _plotly() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


def with_unit(value: float | None, unit: str = "") -> str:
    """Three significant digits, or a dash for what is not known."""
    if value is None:
        return "\N{EN DASH}"
    number = f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:#.3g}".rstrip(".")
    return f"{number} {unit}" if unit else number
