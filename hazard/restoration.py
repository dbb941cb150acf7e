"""The Hazus restoration curves: the days that it takes to repair each state of damage."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from hazard.base import Floats, Model
from hazard.curves import HAZUS_MANUAL, STATES
from hazard.tables import rows

MODEL = Model(
    "hazus-restoration",
    "restoration",
    f"{HAZUS_MANUAL}, chapters 7 and 8; expert opinion after ATC-13",
    "days",
    "bridges and substations agree in two transcriptions of the manual; roads, pumping plants, "
    "water treatment and distribution circuits come from one; that gas compressor stations share "
    "the pumping plant's curves is unverified",
)
_BY_START = {
    "HRD": "road",
    "gas_compressor": "pumping_plant",
    "oil_pumping_plant": "pumping_plant",
    "water_pump": "pumping_plant",
    "water_treatment": "water_treatment",
    "substation": "substation",
    "distribution_circuit": "distribution_circuit",
}
"""The curves of the classes whose names start so."""


def repair_days(kind: str, class_name: str) -> Floats | None:
    """The mean and standard deviation for each of STATES (states × 2); None if we have no curve.

    Hazus has none for pipes. Those of tunnels, wells, tanks and power plants could not be checked.
    """
    matches = (curve for start, curve in _BY_START.items() if class_name.startswith(start))
    curve = "bridge" if kind == "bridge" else next(matches, None)
    if curve is None or kind == "pipe":
        return None
    table = {row["damage_state"]: row for row in rows("hazus_restoration") if row["curve"] == curve}
    return np.array([[table[state]["mean_days"], table[state]["sd_days"]] for state in STATES])


def still_out(day: float, mean: ArrayLike, sd: ArrayLike) -> Floats:
    """The chance that a repair is not yet done: 1 − Φ((day − mean) / sd).

    Day 0 is the moment after the earthquake, when none is. With no spread, it takes just `mean`.
    """
    left, sd = np.subtract(mean, day), np.asarray(sd)
    if day == 0:
        return np.ones(left.shape)
    return np.where(sd > 0, ndtr(left / np.where(sd > 0, sd, 1)), left > 0)
