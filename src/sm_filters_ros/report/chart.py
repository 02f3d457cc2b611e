"""Line charts on Pillow. Importing Matplotlib and drawing with it takes longer than a whole replay."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont, PngImagePlugin

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.files import whole_file
from sm_filters_ros.core.ownership import SOFTWARE

INK, MUTED, RULE = "#1b2430", "#5d6b7c", "#e3e8ee"
_FINER = 2  # lines are drawn this much finer and then averaged, since Pillow does not smooth them
_FAR = 50_000  # pixels; Pillow's coordinates must stay within its integers

Limits = tuple[float, float]


@dataclass(frozen=True)
class Pen:
    colour: str
    width: float  # pixels


@dataclass(frozen=True)
class Box:
    left: int
    top: int
    width: int
    height: int


def ticks(low: float, high: float, most: int) -> dict[float, str]:
    """Round values from `low` to `high`, each with the shortest label that tells it from the next."""
    power = math.floor(math.log10((high - low) / most))
    step = next(s for s in (k * 10.0**power for k in (1, 2, 5, 10)) if (high - low) / s <= most)
    values = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    size = math.floor(math.log10(max(abs(low), abs(high))))
    return {value: f"{value:.{max(size - power + 1, 7)}g}" for value in values}


@functools.cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    try:
        # 0 is the basic layout. Pillow 9.0, on Humble, has no name for it.
        return ImageFont.truetype(f"DejaVuSans{'-Bold' * bold}.ttf", size, layout_engine=0)  # type: ignore[arg-type]
    except OSError:
        return ImageFont.load_default(size + 1)  # Pillow's own, which has Latin letters only


class Panel:
    """The inside of a chart, in the data's coordinates. What falls outside is cut off."""

    def __init__(self, box: Box, across: Limits, up: Limits) -> None:
        self._box, self._corner = box, np.array([across[0], up[1]])
        self._scale = np.array([box.width / (across[1] - across[0]), box.height / (up[0] - up[1])])
        self.image = Image.new("RGB", (_FINER * box.width, _FINER * box.height), "white")
        self._draw = ImageDraw.Draw(self.image)

    def place(self, x: float, y: float) -> tuple[float, float]:
        """Where a point is on the sheet."""
        right, down = (np.array([x, y]) - self._corner) * self._scale
        return self._box.left + right, self._box.top + down

    def line(self, points: Array, pen: Pen) -> None:
        """A row with NaN breaks the line."""
        pixels = self._pixels(points)
        for piece in np.split(pixels, np.flatnonzero(np.isnan(pixels).any(axis=1))):
            known = piece[~np.isnan(piece).any(axis=1)]
            self._draw.line(known.ravel().tolist(), pen.colour, round(_FINER * pen.width))

    def shade(self, start: float, end: float) -> None:
        left, right = self._pixels(np.array([[start, 0.0], [end, 0.0]]))[:, 0]
        self._draw.rectangle((left, 0, right, self.image.height), RULE)

    def triangles(self, points: Array, radius: float) -> None:
        for x, y in self._pixels(points):
            self._draw.regular_polygon((x, y, _FINER * radius), 3, fill=MUTED)

    def _pixels(self, points: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.clip((points - self._corner) * self._scale * _FINER, -_FAR, _FAR)


class Sheet:
    """A picture that holds charts and text. Places are in pixels from its top left corner."""

    def __init__(self, width: int, height: int) -> None:
        self.image = Image.new("RGB", (width, height), "white")
        self._draw = ImageDraw.Draw(self.image)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: str,
        colour: str = MUTED,
        size: int = 15,
        bold: bool = False,
    ) -> float:
        """Returns the text's width. `anchor` is Pillow's: "lm" is the middle of its left edge."""
        font, line = _font(size, bold), " ".join(text.split())
        self._draw.text((x, y), line, colour, font, anchor)
        return font.getlength(line)

    def dash(self, left: float, right: float, y: float, pen: Pen) -> None:
        self._draw.line((left, y, right, y), pen.colour, math.ceil(pen.width))

    @contextmanager
    def chart(self, box: Box, title: str, across: Limits, up: Limits) -> Iterator[Panel]:
        """A titled grid, with a panel to draw on."""
        panel, grid = Panel(box, across, up), Pen(RULE, 1)
        self.text(box.left, box.top - 10, title, "ls", INK, 17, bold=True)
        for x, label in ticks(*across, most=box.width // 75).items():
            panel.line(np.array([[x, up[0]], [x, up[1]]]), grid)
            self.text(panel.place(x, up[0])[0], box.top + box.height + 7, label, "ma")
        for y, label in ticks(*up, most=max(box.height // 50, 6)).items():
            panel.line(np.array([[across[0], y], [across[1], y]]), grid)
            self.text(
                box.left - 7, panel.place(across[0], y)[1], label, "rm", size=15 if len(label) < 10 else 11
            )
        yield panel
        self.image.paste(panel.image.reduce(_FINER), (box.left, box.top))
        bottom = box.top + box.height
        self._draw.line((box.left, box.top, box.left, bottom, box.left + box.width, bottom), "#b9c3cf")

    def save(self, target: Path, compress_level: int = 6) -> None:
        """As a PNG that is signed, so that a later run knows that it may replace it."""
        signature = PngImagePlugin.PngInfo()
        signature.add_text("Software", SOFTWARE)
        with whole_file(target) as partial:
            self.image.save(partial, "png", compress_level=compress_level, pnginfo=signature)
