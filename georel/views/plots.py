"""The plots of a flow result, as plain SVG."""

import html
import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from georel.results.tables import Tables

NETWORK_COLOURS = ("#d55e00", "#00795a", "#7b3fb0", "#17212e", "#c79100", "#0072b2", "#8a5a3c")
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 610, 64, 350
_INK, _GRID = "#17212e", "#e1e5ea"


def flow_plots(tables: Tables) -> dict[str, Callable[[], str]]:
    """Each plot by the name of its file; none for other results."""
    if tables.summary["command"] != "flow":
        return {}
    return {"thresholds.svg": lambda: _thresholds(tables), "bounds.svg": lambda: _bounds(tables)}


def _thresholds(tables: Tables) -> str:
    plot = _Plot({n / 5: f"{20 * n}%" for n in range(6)})
    curves, summary = tables.extra["thresholds"], tables.summary
    for number, (name, network) in enumerate(summary["networks"].items()):
        if network["demand"]:
            colour = NETWORK_COLOURS[number % len(NETWORK_COLOURS)]
            curve = curves[curves["network"] == name]
            plot.band(curve["share"], curve["lower"], curve["upper"], colour)
            plot.line(curve["share"], curve["reliability"], colour, name)
            plot.dot(network["threshold"] / network["demand"], summary["reliability"], colour)
    across = "One network's threshold, as a share of its demand (dots: as asked)"
    return plot.svg("Reliability against threshold", across)


def _bounds(tables: Tables) -> str:
    bounds, summary = tables.extra["bounds"], tables.summary
    decades = max(1, math.ceil(math.log10(max(bounds["steps"].max(), 1))))
    # No steps at all is drawn one half-decade before the first.
    place = (np.log10(bounds["steps"].clip(lower=10**-0.5)) + 0.5) / (decades + 0.5)
    ticks = {(n + 0.5) / (decades + 0.5): f"{10**n:,}" for n in range(decades + 1)}
    plot = _Plot({0.0: "0"} | ticks)
    plot.band(place, bounds["lower"], bounds["upper"], "#8a94a0")
    plot.line(place, bounds["upper"], NETWORK_COLOURS[0], "upper")
    plot.line(place, bounds["lower"], NETWORK_COLOURS[5], "lower")
    ends = pd.Series([0.0, 1.0])
    plot.band(ends, ends * 0 + summary["lower"], ends * 0 + summary["upper"], _INK)
    plot.line(ends, ends * 0 + summary["reliability"], _INK, "answer")
    typical = "" if summary["bounds"] else ", at each component's mean chances"
    return plot.svg("The bounds closing", f"Steps of {summary['method'].upper()}{typical}")


class _Plot:
    """Marks on axes that both run from 0 to 1."""

    def __init__(self, ticks: dict[float, str]) -> None:
        self._marks, self._key_at = [], _LEFT
        for level in np.linspace(0, 1, 6):
            y = _y(level)
            self._marks.append(f'<path d="M{_LEFT} {y}H{_RIGHT}" stroke="{_GRID}"/>')
            self._marks.append(_text(_LEFT - 8, y + 4, f"{level:.1f}", "end"))
        self._marks += [_text(_x(x), _BOTTOM + 20, label) for x, label in ticks.items()]

    def band(self, x: pd.Series, lower: pd.Series, upper: pd.Series, colour: str) -> None:
        points = f"{_points(x, lower)} {_points(x[::-1], upper[::-1])}"
        self._marks.append(f'<polygon points="{points}" fill="{colour}" opacity="0.18"/>')

    def line(self, x: pd.Series, y: pd.Series, colour: str, name: str) -> None:
        style = f'fill="none" stroke="{colour}" stroke-width="2"'
        self._marks.append(f'<polyline points="{_points(x, y)}" {style}/>')
        self._marks.append(f'<path d="M{self._key_at} 46h18" {style}/>')
        self._marks.append(_text(self._key_at + 23, 50, name, "start"))
        self._key_at += 42 + 7 * len(name)

    def dot(self, x: float, y: float, colour: str) -> None:
        self._marks.append(f'<circle cx="{_x(x)}" cy="{_y(y)}" r="5" fill="{colour}"/>')

    def svg(self, title: str, across: str) -> str:
        up = _text(-_y(0.5), 20, "Reliability of the system")
        return "\n".join(
            [
                '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 400" role="img" '
                f'font-family="sans-serif" font-size="13" fill="{_INK}">',
                f'<title>{title}</title><rect width="640" height="400" fill="#fff"/>',
                f'<g font-size="17" font-weight="bold">{_text(_LEFT, 26, title, "start")}</g>',
                f'<g transform="rotate(-90)">{up}</g>',
                _text(_x(0.5), _BOTTOM + 40, across),
                *self._marks,
                "</svg>",
            ]
        )


def _x(share: float) -> float:
    return round(_LEFT + share * (_RIGHT - _LEFT), 1)


def _y(share: float) -> float:
    return round(_BOTTOM + share * (_TOP - _BOTTOM), 1)


def _points(x: pd.Series, y: pd.Series) -> str:
    return " ".join(f"{_x(a)},{_y(b)}" for a, b in zip(x, y, strict=True))


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{html.escape(text)}</text>'
