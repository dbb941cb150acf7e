"""Slope movement: a rigid block that slips when PGA passes its critical acceleration."""

import numpy as np
from numpy.typing import ArrayLike

from hazard.base import CM_PER_INCH, Floats, HazardError, Model
from hazard.curves import HAZUS_MANUAL
from hazard.tables import keyed

MODEL = Model(
    "ambraseys-menu",
    "ground failure",
    "Ambraseys and Menu (1988), Earthq. Eng. Struct. Dyn. 16, 985-1006",
    "PGA and critical acceleration in g; median slip in inches",
    "checked against pyNewmarkDisp; fitted for critical accelerations from 0.1 of PGA up; "
    "not the Hazus method for slip",
)
CATEGORY_MODEL = Model(
    "hazus-landslide",
    "ground failure",
    f"{HAZUS_MANUAL}, section 4",
    "categories I to X; critical acceleration in g",
    "critical accelerations from one transcription; the shares of area that can slide are "
    "unverified",
)
_SLIP_SCALE_IN = 10**0.90 / CM_PER_INCH
_SLIP_POWERS = (2.53, -1.09)
"""Slip is _SLIP_SCALE_IN · (1 − q)^first · q^second, with q = critical acceleration / PGA."""


def slip_in(critical_g: ArrayLike, pga: ArrayLike) -> Floats:
    """Median slip in inches of a slope that slides; 0 up to its critical acceleration."""
    with np.errstate(divide="ignore"):
        ratio = np.minimum(np.divide(critical_g, pga), 1.0)
    return _SLIP_SCALE_IN * (1 - ratio) ** _SLIP_POWERS[0] * ratio ** _SLIP_POWERS[1]


def category(word: object) -> str | None:
    """The category that "VII", "7" or "none" (also 0) stands for; None for anything else."""
    names = ["none", *keyed("hazus_landslide")]
    choices = {name.lower(): name for name in names} | {
        str(n): name for n, name in enumerate(names)
    }
    return choices.get(str(word).strip().lower().removesuffix(".0"))


def susceptible_slopes(categories: ArrayLike) -> tuple[Floats, Floats]:
    """Each site's critical acceleration in g (infinite for none), and the share that can slide.

    The shares are unverified (see CATEGORY_MODEL).
    """
    written, which = np.unique(np.atleast_1d(np.asarray(categories, str)), return_inverse=True)
    values = np.tile([np.inf, 0.0], (len(written), 1))
    for index, word in enumerate(written):
        name = category(word)
        if name is None:
            raise HazardError(f"'{word}' is not a landslide category. Write I to X, or none")
        if row := keyed("hazus_landslide").get(name):
            values[index] = row["critical_acceleration_g"], row["map_fraction"]
    return values[which, 0], values[which, 1]
