"""Akkar, Sandıkkaya and Bommer (2014), for shallow earthquakes in Europe and the Middle East."""

import numpy as np
from numpy.typing import ArrayLike

from hazard.base import Floats, Measure, Model
from hazard.tables import Row, keyed

MODEL = Model(
    "akkar14",
    "ground motion",
    "Akkar, Sandıkkaya and Bommer (2014), Bull. Earthq. Eng. 12, 359-387",
    "geometric mean in g or cm/s, from moment magnitude, Rjb in km and Vs30 in m/s",
    "checked against OpenQuake 3.26; an unknown rake is taken as strike-slip",
)


def predict(
    measure: Measure, magnitude: float, rake: float | None, rjb_km: ArrayLike, vs30: ArrayLike
) -> tuple[Floats, float, float]:
    """Median, tau and phi."""
    table, rjb = keyed("asb14_rjb"), np.asarray(rjb_km, float)
    row, slip = table[measure], rake or 0.0
    rock_pga = np.exp(_ln_rock(table["PGA"], magnitude, slip, rjb))
    stiffness = np.minimum(vs30, 1000.0) / 750
    soft = np.minimum(stiffness, 1.0) ** 3.2
    nonlinear = np.log((rock_pga + 2.5 * soft) / ((rock_pga + 2.5) * soft))
    ln_site = row["b1"] * np.log(stiffness) + row["b2"] * nonlinear
    return np.exp(_ln_rock(row, magnitude, slip, rjb) + ln_site), row["tau"], row["phi"]


def _ln_rock(row: Row, magnitude: float, rake: float, rjb: Floats) -> Floats:
    excess = magnitude - 6.75
    size = row["a7" if excess > 0 else "a2"] * excess + row["a3"] * (8.5 - magnitude) ** 2
    style = row["a8"] * (-135 < rake < -45) + row["a9"] * (45 < rake < 135)
    spreading = (row["a4"] + row["a5"] * excess) / 2
    return row["a1"] + size + style + spreading * np.log(rjb * rjb + row["a6"] ** 2)
