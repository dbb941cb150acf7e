"""Plots as plain SVG, and those of a flow result."""

import html
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from georel.core.arrays import Floats
from georel.results.tables import Tables
from georel.views.scales import INK, NETWORKS

BLUE, ORANGE, GREY = "#2563a8", "#d55e00", "#5c6775"
_WIDTH, _LEFT, _RIGHT, _HEIGHT = 440, 60, 420, 190
_GRID = "#e1e5ea"
_LETTER = 6.8
"""About the width of a character."""


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20 and so on that is at least so much."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least * (1 - 1e-9))


def short(value: float) -> str:
    """A tick's label."""
    size, letter = next(((s, c) for s, c in _THOUSANDS if value >= s), (1, ""))
    return f"{value / size:.4g}{letter}"


def share(value: float) -> str:
    """A tick's label, in percent."""
    return f"{100 * value:.4g}%"


_THOUSANDS = ((1e9, "B"), (1e6, "M"), (1e3, "k"))


@dataclass(frozen=True)
class Axis:
    """A title, and the labels of the ticks by their values. It runs from the first to the last."""

    title: str
    ticks: dict[float, str]
    logarithmic: bool = False

    @classmethod
    def up_to(cls, title: str, most: float, write: Callable[[float], str] = short) -> "Axis":
        """From 0 to a round number."""
        most = most if most > 0 else 1.0
        step = round_step(most / 6)
        count = math.ceil(most / step - 1e-9)
        return cls(title, {n * step: write(n * step) for n in range(count + 1)})

    @classmethod
    def decades(cls, title: str, least: float, most: float) -> "Axis":
        """Between powers of ten."""
        low = math.floor(math.log10(least))
        high = max(math.ceil(math.log10(most)), low + 1)
        step = math.ceil((high - low) / 6)
        return cls(title, {10.0**n: short(10.0**n) for n in range(low, high + step, step)}, True)

    def place(self, values: ArrayLike) -> Floats:
        """Each value's place from 0 to 1; one beyond an end is put at that end."""
        ends = np.array([min(self.ticks), max(self.ticks)])
        found = np.clip(np.atleast_1d(np.asarray(values, float)), *ends)
        if self.logarithmic:
            found, ends = np.log(found), np.log(ends)
        return (found - ends[0]) / (ends[1] - ends[0])


class Plot:
    """Marks on two axes. A point with a missing value is left out."""

    def __init__(self, title: str, across: Axis, up: Axis, height: int = _HEIGHT) -> None:
        self._title, self._across, self._up, self._height = title, across, up, height
        self._marks: list[str] = []
        self._key: list[tuple[str, str]] = []

    def band(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, colour: str) -> None:
        """Shade between two curves."""
        points = " ".join(self._points(x, lower) + self._points(x, upper)[::-1])
        self._marks.append(f'<polygon points="{points}" fill="{colour}" opacity="0.18"/>')

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, name: str = "") -> None:
        """Join points; with a name, the line gets an entry in the key."""
        style = f'fill="none" stroke="{colour}" stroke-width="2" stroke-linejoin="round"'
        self._add(f'<polyline points="{" ".join(self._points(x, y))}" {style}/>', name, style)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, name: str = "") -> None:
        """Mark points."""
        style = f'stroke="{colour}" stroke-width="7" stroke-linecap="round"'
        path = "".join(f"M{point}h0" for point in self._points(x, y))
        self._add(f'<path d="{path}" {style}/>', name, style, reach=0)

    def bar(self, x: float, y: float, colour: str, label: str) -> None:
        """A bar from the left, with its label above."""
        for point in self._points(x, y):
            right, middle = map(float, point.split(","))
            style = f'stroke="{colour}" stroke-width="11"'
            self._marks.append(f'<path d="M{_LEFT} {middle}H{right}" {style}/>')
            self._marks.append(_text(_LEFT, middle - 9, label, "start"))

    def svg(self) -> str:
        """The whole plot, as a file or a part of a page."""
        key, top = self._drawn_key()
        bottom = self._height
        frame = []
        for y, label in zip(self._y(list(self._up.ticks)), self._up.ticks.values(), strict=True):
            if label:
                frame += [f'<path d="M{_LEFT} {y}H{_RIGHT}" stroke="{_GRID}"/>']
                frame += [_text(_LEFT - 7, y + 4, label, "end")]
        ticks = self._across.ticks
        for x, label in zip(self._x(list(ticks)), ticks.values(), strict=True):
            frame += [f'<path d="M{x} {bottom}v4" stroke="{GREY}"/>', _text(x, bottom + 17, label)]
        frame += [
            f'<path d="M{_LEFT} {bottom}H{_RIGHT}" stroke="{GREY}"/>',
            _text((_LEFT + _RIGHT) / 2, bottom + 36, self._across.title),
            f'<g transform="rotate(-90)">{_text(-bottom / 2, 11, self._up.title)}</g>',
        ]
        size = _WIDTH, top + bottom + 44
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 {-top} {size[0]} {size[1]}" '
                f'role="img" font-family="sans-serif" font-size="12" fill="{INK}">',
                f"<title>{html.escape(self._title)}</title>",
                f'<g transform="translate(0 {-top})">',
                f'<rect width="{size[0]}" height="{size[1]}" fill="#fff"/>',
                f'<g font-size="15" font-weight="bold">{_text(1, 16, self._title, "start")}</g>',
                *key,
                f'</g><g fill="{GREY}">',
                *frame,
                "</g>",
                *self._marks,
                "</svg>",
            ]
        )

    def _add(self, mark: str, name: str, style: str, reach: int = 7) -> None:
        self._marks.append(mark)
        if name:
            self._key.append((f'<path d="M{7 - reach} -4h{2 * reach}" {style}/>', name))

    def _drawn_key(self) -> tuple[list[str], int]:
        """The key in as many lines as it needs, and where the axes can start."""
        entries, x, y = [], 1.0, 37
        for mark, name in self._key:
            width = 30 + _LETTER * len(name)
            if x > 1 and x + width > _WIDTH + 15:
                x, y = 1, y + 17
            entry = mark + _text(19, 0, name, "start")
            entries.append(f'<g transform="translate({x:.0f} {y})">{entry}</g>')
            x += width
        return entries, y + 17

    def _x(self, values: ArrayLike) -> Floats:
        return (_LEFT + self._across.place(values) * (_RIGHT - _LEFT)).round(1)

    def _y(self, values: ArrayLike) -> Floats:
        return (self._height * (1 - self._up.place(values))).round(1)

    def _points(self, x: ArrayLike, y: ArrayLike) -> list[str]:
        pairs = np.column_stack(np.broadcast_arrays(self._x(x), self._y(y)))
        return [f"{a},{b}" for a, b in pairs[np.isfinite(pairs).all(axis=1)]]


def flow_plots(tables: Tables) -> dict[str, str]:
    """Each plot by the name of its file; none for other results."""
    if tables.summary["command"] != "flow":
        return {}
    return {"thresholds.svg": _thresholds(tables), "bounds.svg": _bounds(tables)}


_SYSTEM = Axis.up_to("Reliability of the system", 1)


def _thresholds(tables: Tables) -> str:
    across = Axis.up_to("One network's threshold, of its demand (dots: as asked)", 1, share)
    plot = Plot("Reliability against threshold", across, _SYSTEM)
    curves, summary = tables.extra["thresholds"], tables.summary
    for number, (name, network) in enumerate(summary["networks"].items()):
        if network["demand"]:
            colour = NETWORKS[number % len(NETWORKS)]
            curve = curves[curves["network"] == name]
            plot.band(curve["share"], curve["lower"], curve["upper"], colour)
            plot.line(curve["share"], curve["reliability"], colour, name)
            plot.dots(network["threshold"] / network["demand"], summary["reliability"], colour)
    return plot.svg()


def _bounds(tables: Tables) -> str:
    bounds, summary = tables.extra["bounds"], tables.summary
    steps = bounds["steps"]
    typical = "" if summary["bounds"] else ", at each component's mean chances"
    title = f"Steps of {summary['method'].upper()}{typical}"
    # No steps at all is drawn one half-decade before the first.
    ticks = {10**-0.5: "0"} | Axis.decades(title, 1, max(steps.max(), 1)).ticks
    plot = Plot("The bounds closing", Axis(title, ticks, logarithmic=True), _SYSTEM)
    plot.band(steps, bounds["lower"], bounds["upper"], GREY)
    plot.line(steps, bounds["upper"], ORANGE, "upper")
    plot.line(steps, bounds["lower"], BLUE, "lower")
    ends = [0, np.inf]
    plot.band(ends, summary["lower"], summary["upper"], INK)
    plot.line(ends, summary["reliability"], INK, "answer")
    return plot.svg()


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{html.escape(text)}</text>'
