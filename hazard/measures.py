"""The names and units that files and users give to measures of shaking."""

import re
from typing import NamedTuple

import numpy as np

from hazard.base import CM_PER_INCH, CM_S2_PER_G, MEASURES, Floats, HazardError, Measure

CEILING: dict[Measure, float] = {"PGA": 5.0, "PGV": 1000.0, "SA(0.3)": 15.0, "SA(1.0)": 15.0}
"""More than any earthquake has given, so the sign of a wrong unit."""

_NAMES: dict[str, Measure] = {"pga": "PGA", "pgv": "PGV"}
_NAMES |= dict.fromkeys(("sa03", "sa0.3", "sa0.30", "sa0p3"), "SA(0.3)")
_NAMES |= dict.fromkeys(("sa10", "sa1", "sa1.0", "sa1.00", "sa1p0"), "SA(1.0)")
_ACCELERATIONS = {"g": 1.0, "%g": 0.01, "m/s2": 100 / CM_S2_PER_G, "cm/s2": 1 / CM_S2_PER_G}
_VELOCITIES = {"cm/s": 1.0, "m/s": 100.0, "in/s": CM_PER_INCH}
_SPELLINGS = {"pctg": "%g", "percentg": "%g", "gal": "cm/s2", "cms": "cm/s"}


class Unit(NamedTuple):
    """How a file's numbers become g or cm/s."""

    scale: float
    logarithm: bool

    def convert(self, values: Floats) -> Floats:
        """The values in g or cm/s; NaN where they are negative or not finite."""
        with np.errstate(over="ignore", invalid="ignore"):
            finite = np.where(np.isfinite(values), values, np.nan).astype(float)
            linear = self.scale * (np.exp(finite) if self.logarithm else finite)
        return np.where(linear >= 0, linear, np.nan)


AS_WRITTEN = Unit(1.0, logarithm=False)


def unit_label(measure: Measure) -> str:
    """The unit in which this package gives the measure."""
    return "cm/s" if measure == "PGV" else "g"


def find_measure(name: str) -> Measure | None:
    """The measure that "pga", "PSA03" or "Sa(1.0 s)" stands for; None for any other."""
    text = re.sub(r"[\s_]", "", name.lower()).replace("psa", "sa")
    if text.startswith("sa(10"):  # ten seconds, unlike ShakeMap's PSA10
        return None
    return _NAMES.get(re.sub(r"[()]", "", text).removesuffix("s"))


def parse_measure(name: str) -> Measure:
    """The measure of that name, which must be one of MEASURES."""
    measure = find_measure(name)
    if measure is None:
        raise HazardError(f"'{name}' is not a measure in use. Choose {', '.join(MEASURES)}")
    return measure


def parse_unit(text: str, measure: Measure, place: str) -> Unit:
    """Read a unit such as "%g", "cm/s" or "ln(g)"; `place` starts the message if it is wrong."""
    choices = _VELOCITIES if measure == "PGV" else _ACCELERATIONS
    name = re.sub(r"[\s()^*_-]", "", text.lower()).replace("²", "2")
    linear = name.removeprefix("ln")
    scale = choices.get(_SPELLINGS.get(linear, linear))
    if scale is None:
        raise HazardError(
            f"{place}: '{text}' is not a unit of {measure}. The units are {', '.join(choices)}, "
            f"and their logarithms, as in ln({unit_label(measure)})"
        )
    return Unit(scale, linear != name)


def check_plausible(values: Floats, measure: Measure, place: str) -> None:
    """Refuse values (in g or cm/s, NaN if unknown) that no earthquake could give."""
    if np.any(values > CEILING[measure]):
        raise HazardError(
            f"{place}: {measure} reaches {np.nanmax(values):.4g} {unit_label(measure)}, more than "
            "any earthquake gives. Check the unit (percent of g?) and the no-data value"
        )


def check_number(name: str, value: float | None, low: float, high: float, unit: str = "") -> None:
    """Refuse a number outside its limits; None, for a number not given, passes."""
    if value is not None and not low <= value <= high:
        limits = f"{low:g} to {high:g} {unit}".strip()
        raise HazardError(f"a {name} of {value:g} cannot be used. Give one from {limits}")


def check_magnitude(magnitude: float | None) -> None:
    """Refuse a moment magnitude that is no earthquake's."""
    check_number("magnitude", magnitude, 2, 10)
