"""map.png: the picture with its title, keys and caveat, at 300 dots to the inch."""

import numpy as np
from PIL import Image, ImageDraw
from PIL.PngImagePlugin import PngInfo

from georel.results.tables import Tables
from georel.views.report.pen import Pen, as_png, wrapped, write
from georel.views.report.picture import Entry, Picture
from georel.views.report.words import scale_title, subject
from georel.views.scales import INK
from georel.views.wording import page_text

_DPI = 300
_EDGE, _KEY_WIDTH, _SWATCH = 40, 440, 52
_TEXT, _LINE = 30, 38


def poster(picture: Picture, tables: Tables) -> bytes:
    """The file, 7.2 inches wide."""
    text, frame = page_text(tables), picture.frame
    width = frame.width + _KEY_WIDTH + 2 * _EDGE
    room = width - 2 * _EDGE
    titles = wrapped(text["title"], 56, room, 2, bold=True)
    subtitles = wrapped(" · ".join([text["heading"], *subject(tables)]), 34, room, 2)
    notes = wrapped(f"{text['caveat']} Mercator projection, north up.", 26, room, 4)
    top = _EDGE + 68 * len(titles) + 44 * len(subtitles) + 22
    key = _key(picture, *scale_title(tables))
    bottom = top + max(frame.height, key.height)
    image = Image.new("RGB", (width, bottom + 34 * len(notes) + _EDGE + 12), "#fff")
    for number, line in enumerate(titles):
        write(image, (_EDGE, _EDGE + 28 + 68 * number), line, 56, INK, bold=True)
    for number, line in enumerate(subtitles):
        write(image, (_EDGE, _EDGE + 68 * len(titles) + 20 + 44 * number), line, 34)
    for number, line in enumerate(notes):
        write(image, (_EDGE, bottom + 34 + 34 * number), line, 26)
    image.paste(picture.image, (_EDGE, top))
    image.paste(key, (_EDGE + frame.width, top))
    box = _EDGE, top, _EDGE + frame.width - 1, top + frame.height - 1
    ImageDraw.Draw(image).rectangle(box, outline="#c9ced5", width=2)
    about = PngInfo()
    about.add_itxt("Title", text["title"].encode(errors="replace").decode())
    return as_png(image, dpi=(_DPI, _DPI), pnginfo=about)


def _key(picture: Picture, title: str, meaning: str) -> Image.Image:
    """Both keys, in a column."""
    left, y = 36, 18
    words: list[tuple[float, float, str, bool]] = []
    swatches: list[tuple[float, Entry]] = []
    if picture.scale:
        for line in [title, *wrapped(meaning, _TEXT, _KEY_WIDTH - left, 4)]:
            words.append((left, y, line, not words))
            y += _LINE
        y += 16
    for entries in filter(None, (picture.scale, picture.key)):
        for entry in entries:
            swatches.append((y, entry))
            indent = left + _SWATCH + 16
            for line in wrapped(entry.text, _TEXT, _KEY_WIDTH - indent, 3):
                words.append((indent, y, line, False))
                y += _LINE
            y += 10
        y += 30
    pen = Pen(_KEY_WIDTH, y - 50, "#fff")
    for middle, entry in swatches:
        stroke = np.array([[left + 4, middle, left + _SWATCH - 4, middle]], float)
        if entry.shape == "line":
            pen.lines(stroke, entry.colour, 14 if entry in picture.scale else 5)
        elif entry.shape == "dashes":
            pen.dashes(stroke, entry.colour, 3)
        else:
            pen.symbols(entry.shape, stroke.reshape(2, 2).mean(0, keepdims=True), entry.colour, 12)
    image = pen.finish()
    for x, middle, line, bold in words:
        write(image, (x, middle), line, _TEXT + 4 * bold, INK, bold=bold)
    return image
