"""Lines, symbols and words on an image."""

import io
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from xstatic.pkg import roboto_fontface

from georel.core.arrays import Floats

FINE = 2
"""Pillow draws hard edges, so shapes are drawn so many times too large and then reduced."""
SOFT = "#5c6775"
CORNERS = {
    "diamond": [(0, -1), (1, 0), (0, 1), (-1, 0)],
    "square": [(-0.8, -0.8), (0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)],
    "triangle": [(0, -1.1), (1, 0.7), (-1, 0.7)],
}
_SYSTEM_FONTS = (
    *("DejaVuSans.ttf", "Arial Unicode.ttf", "NotoSansCJK-Regular.ttc"),
    *("msyh.ttc", "malgun.ttf", "arial.ttf"),
)
"""Tried for letters other than Latin, Greek and Cyrillic."""
_SEGMENTS_AT_ONCE = 100_000
_MOST_DASHED = 200_000


class Pen:
    """Draws shapes with smooth edges. Places and sizes are in pixels of the finished image."""

    def __init__(self, width: int, height: int, colour: str) -> None:
        self._image = Image.new("RGB", (width * FINE, height * FINE), colour)
        self._draw = ImageDraw.Draw(self._image)

    def finish(self) -> Image.Image:
        """The image at its true size."""
        return self._image.reduce(FINE)

    def lines(self, segments: Floats, colour: str, width: float) -> None:
        """Draw rows of x, y, x, y, with round ends that join them."""
        wide, ends = max(round(width * FINE), 1), np.rint(segments * FINE).astype(np.int32)
        line, ink = self._draw.line, Image.new("RGB", (1, 1), colour).getpixel((0, 0))
        for start in range(0, len(ends), _SEGMENTS_AT_ONCE):
            for segment in ends[start : start + _SEGMENTS_AT_ONCE].tolist():
                line(segment, ink, wide)
        if wide > 3:
            joints = np.unique(ends.reshape(-1, 2).view(np.int64)).view(np.int32).reshape(-1, 2)
            for box in np.hstack([joints - (wide - 1) // 2, joints + (wide - 1) // 2]).tolist():
                self._draw.ellipse(box, ink)

    def dashes(self, segments: Floats, colour: str, width: float) -> None:
        """Draw segments as dashes that run on from one to the next."""
        start, step = segments[:, :2], segments[:, 2:] - segments[:, :2]
        length = np.hypot(*step.T)
        pieces = np.ceil(length / 2).astype(int).clip(1)
        if pieces.sum() > _MOST_DASHED:  # too dense for gaps to show
            return self.lines(segments, colour, width)
        own = np.repeat(np.arange(len(step)), pieces)
        turn = np.arange(len(own)) - (pieces.cumsum() - pieces)[own]
        piece = (step / pieces[:, None])[own]
        first = start[own] + turn[:, None] * piece
        inked = (length / pieces)[own].cumsum() % (5.5 * width + 4) < 3 * width + 2
        return self.lines(np.hstack([first, first + piece])[inked], colour, width)

    def area(self, corners: Floats, colour: str) -> None:
        """Fill a polygon."""
        self._draw.polygon((corners * FINE).ravel().tolist(), colour)

    def symbols(self, shape: str, points: Floats, colour: str, radius: float) -> None:
        """Draw a circle, a ring or one of CORNERS at each point; a large one gets a rim."""
        centres, size = np.rint(points * FINE), radius * FINE
        if shape == "ring":
            for box in np.hstack([centres - size, centres + size]).tolist():
                self._draw.ellipse(box, outline=colour, width=max(round(size / 3), 1))
            return
        coats = [(size + min(size / 3, 5), "#fff")] * bool(radius > 4) + [(size, colour)]
        corners = np.array(CORNERS.get(shape, [(-1, -1), (1, 1)]))
        draw = self._draw.polygon if shape in CORNERS else self._draw.ellipse
        for reach, ink in coats:
            outlines = (centres[:, None] + np.rint(corners * reach)).reshape(-1, corners.size)
            for outline in outlines.tolist():
                draw(outline, ink)


def write(
    image: Image.Image,
    at: Sequence[float],
    text: str,
    size: int,
    colour: str = SOFT,
    *,
    bold: bool = False,
    anchor: str = "lm",
    halo: str | None = None,
) -> None:
    """Put one line of text on an image."""
    font, rim = font_for(text, size, bold=bold), 4 if halo else 0
    draw = ImageDraw.Draw(image)
    draw.text((at[0], at[1]), text, colour, font, anchor, stroke_width=rim, stroke_fill=halo)


def wrapped(text: str, size: int, width: float, most: int, *, bold: bool = False) -> list[str]:
    """The text in at most so many lines of a width, ending in an ellipsis if it does not fit."""
    rest = " ".join(text.split())[:600]
    lines: list[str] = []
    measure = font_for(rest, size, bold=bold).getlength
    while rest and len(lines) < most:
        end = len(rest)
        while end > 1 and (long := measure(rest[:end])) > width:
            end = max(min(end - 1, int(end * width / long) + 1), 1)
        if end < len(rest) and len(lines) == most - 1:
            return [*lines, rest[: max(end - 2, 1)].rstrip() + "…"]
        if end < len(rest) and " " in rest[: end + 1]:
            end = rest.rindex(" ", 0, end + 1)
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return lines


def font_for(text: str, size: int, *, bold: bool = False) -> ImageFont.FreeTypeFont:
    """Roboto, or a font of this computer's that lacks fewer of the text's letters."""
    name = f"Roboto-{'Bold' if bold else 'Regular'}.ttf"
    own = _font(str(Path(roboto_fontface.BASE_DIR, "fonts", "roboto", name)), size)
    assert own is not None
    if text.isascii() or not _lacking(own, text):
        return own
    fonts = [own, *filter(None, (_font(name, size) for name in _SYSTEM_FONTS))]
    return min(fonts, key=lambda font: _lacking(font, text))


def as_png(image: Image.Image, **options: object) -> bytes:
    """The image's file."""
    content = io.BytesIO()
    image.save(content, "PNG", compress_level=2, **options)
    return content.getvalue()


@cache
def _font(name: str, size: int) -> ImageFont.FreeTypeFont | None:
    try:
        return ImageFont.truetype(name, size)
    except OSError:
        return None


def _lacking(font: ImageFont.FreeTypeFont, text: str) -> int:
    """How many letters come out as the font's sign for one that it lacks."""
    unknown = bytes(font.getmask("\uffff"))
    return sum(bytes(font.getmask(c)) == unknown for c in set(text) if not c.isascii())
