"""Hazus liquefaction: its chance, and the ground deformation if it happens."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hazard.base import Floats, HazardError, Model
from hazard.curves import HAZUS_MANUAL
from hazard.tables import keyed

MODEL = Model(
    "hazus-liquefaction",
    "ground failure",
    f"{HAZUS_MANUAL}, section 4",
    "PGA in g, depth to groundwater in feet; deformation in inches",
    "checked against OpenQuake 3.26; lateral spread is held at its value for 4 times the threshold",
)
CATEGORIES = ("none", "very_low", "low", "moderate", "high", "very_high")
"""In the order of Hazus's codes, 0 to 5."""
WATER_DEPTH_FT = 5.0
_SPREAD_RATIOS = (1.0, 2.0, 3.0, 4.0)
_SPREAD_INCHES = (0.0, 12.0, 30.0, 100.0)
"""Lateral spread at each ratio of PGA to its threshold; linear between, held beyond."""
_SHORT = {"n": "none", "vl": "very_low", "l": "low", "m": "moderate", "h": "high"}
_SHORT |= {"vh": "very_high", "medium": "moderate", "mod": "moderate"}


@dataclass(frozen=True, eq=False)
class Liquefaction:
    """The ground at some sites in an earthquake of one magnitude. PGA is in g."""

    slope: Floats
    intercept: Floats
    ceiling: Floats
    """The chance at the strongest shaking: the share of the map unit, corrected."""
    threshold_g: Floats
    spread_scale: float
    settlement_in: Floats

    def chance(self, pga: ArrayLike) -> Floats:
        """The chance that each site liquefies."""
        return np.clip(np.multiply(self.slope, pga) - self.intercept, 0, 1) * self.ceiling

    def spread_in(self, pga: ArrayLike) -> Floats:
        """Lateral spread in inches, if the site liquefies."""
        ratio = np.divide(pga, self.threshold_g)
        return self.spread_scale * np.interp(ratio, _SPREAD_RATIOS, _SPREAD_INCHES)

    def deformation_in(self, pga: ArrayLike) -> Floats:
        """The larger of spread and settlement, if it liquefies; weigh its effect by `chance`."""
        return np.maximum(self.spread_in(pga), self.settlement_in)


def category(word: object) -> str | None:
    """The category that "Very high", "VH" or Hazus's code 5 stands for; None for anything else."""
    text = re.sub(r"(?<=[a-z])[ _-]+|susceptibility|\.0$", "", str(word).strip().lower())
    names = {name.replace("_", ""): name for name in CATEGORIES}
    codes = {str(code): name for code, name in enumerate(CATEGORIES)}
    return (names | codes | _SHORT).get(text)


def susceptible_ground(
    categories: ArrayLike, magnitude: float, water_depth_ft: ArrayLike = WATER_DEPTH_FT
) -> Liquefaction:
    """The model at sites of the given susceptibility."""
    written, which = np.unique(np.atleast_1d(np.asarray(categories, str)), return_inverse=True)
    table = []
    for word in written:
        name = category(word)
        if name is None:
            raise HazardError(
                f"'{word}' is not a liquefaction susceptibility. Write {', '.join(CATEGORIES)}"
            )
        table.append(keyed("hazus_liquefaction")[name])

    def column(name: str) -> Floats:
        return np.array([np.inf if row[name] == "" else row[name] for row in table])[which]

    k_magnitude, k_spread = _magnitude_factors(magnitude)
    k_water = 0.022 * np.asarray(water_depth_ft, float) + 0.93
    return Liquefaction(
        column("slope_per_g"),
        column("intercept"),
        column("map_fraction") / (k_magnitude * k_water),
        column("pga_threshold_g"),
        k_spread,
        column("settlement_in"),
    )


def _magnitude_factors(magnitude: float) -> tuple[float, float]:
    """What divides the chance (K_M), and what multiplies the spread (K_Δ)."""
    k_magnitude = np.polyval([0.0027, -0.0267, -0.2055, 2.9188], magnitude)
    k_spread = np.polyval([0.0086, -0.0914, 0.4698, -0.9835], magnitude)
    return float(k_magnitude), max(float(k_spread), 0.0)
