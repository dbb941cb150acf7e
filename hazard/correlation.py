"""How shaking residuals correlate from site to site and from measure to measure."""

import math
from collections.abc import Sequence

import numpy as np

from hazard.base import Floats, Model

SPATIAL_MODEL = Model(
    "jayaram-baker",
    "spatial correlation",
    "Jayaram and Baker (2009), Earthq. Eng. Struct. Dyn. 38, 1687-1708",
    "distance in km",
    "checked against OpenQuake 3.26, whose convention of treating PGV as SA(1.0) is followed",
)
CROSS_MODEL = Model(
    "baker-jayaram-bradley",
    "correlation between measures",
    "Baker and Jayaram (2008), Earthq. Spectra 24, 299-317; Bradley (2012), Earthq. Spectra 28, "
    "17-35",
    "periods in s; PGA is taken as SA(0.01)",
    "checked against OpenQuake 3.26",
)
# The period below which each piece of Bradley's curve holds, and its four coefficients.
_BRADLEY = (
    (0.1, 0.73, 0.54, 0.045, 1.8),
    (0.75, 0.54, 0.81, 0.28, 1.5),
    (2.5, 0.80, 0.76, 1.1, 3.0),
    (math.inf, 0.76, 0.70, 5.0, 3.2),
)


def range_km(measure: str, *, clustered: bool = False) -> float:
    """The distance b in exp(−3h / b). `clustered` is for wide areas of like soil."""
    period = 1.0 if measure == "PGV" else _period(measure)
    if period >= 1:
        return 22.0 + 3.7 * period
    return 40.7 - 15.0 * period if clustered else 8.5 + 17.2 * period


def between_measures(measures: Sequence[str]) -> Floats:
    """The matrix of correlations between the measures' residuals at one site."""
    return np.array([[_pair(first, second) for second in measures] for first in measures])


def _pair(first: str, second: str) -> float:
    if first == second:
        return 1.0
    if "PGV" in (first, second):
        return _with_pgv(second if first == "PGV" else first)
    return _between_periods(*sorted(max(_period(measure), 0.01) for measure in (first, second)))


def _with_pgv(measure: str) -> float:
    if measure == "PGA":
        return 0.733
    period = _period(measure)
    _, a, b, c, d = next(piece for piece in _BRADLEY if period < piece[0])
    return (a + b) / 2 - (a - b) / 2 * math.tanh(d * math.log(period / c))


def _between_periods(short: float, long: float) -> float:
    """Baker and Jayaram's formula where the longer period is 0.2 s or more, as ours are."""
    c1 = 1 - math.sin(0.366 * math.log(long / max(short, 0.109)))
    if short > 0.109:
        return c1
    return c1 + 0.5 * (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * short / 0.109))


def _period(measure: str) -> float:
    return 0.0 if measure == "PGA" else float(measure.removeprefix("SA(").removesuffix(")"))
