"""Repair rates of buried pipes, in repairs per km. A new model is one entry in PIPE_MODELS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from hazard.base import CM_PER_INCH, CM_S2_PER_G, Floats, HazardError, Measure, Model
from hazard.curves import HAZUS_MANUAL, Doubts
from hazard.pipe_kinds import Factors, Pipe, ala_factors, hazus_factors, isoyama_factors

KM_PER_1000_FT = 0.3048


class Rate(NamedTuple):
    """Repairs per km at a factor of 1: scale · max(x − threshold, 0) ^ power."""

    scale: float
    threshold: float
    power: float
    break_share: float
    """The share of repairs that are breaks; the rest are leaks."""

    def __call__(self, value: ArrayLike) -> Floats:
        """The rate at the given values; NaN where they are unknown."""
        return self.scale * np.maximum(np.subtract(value, self.threshold), 0.0) ** self.power


@dataclass(frozen=True, eq=False)
class PipeFactors:
    """What multiplies each pipe's two rates, and what the pipe was taken to be."""

    shaking: Floats
    ground: Floats
    classes: NDArray[Any]
    doubts: Doubts


@dataclass(frozen=True)
class PipeModel:
    """One published pair of repair rates."""

    model: Model
    measure: Measure
    shaking: Rate
    """In the measure, in g or cm/s."""
    ground: Rate
    """In permanent ground deformation, in inches, where the ground does fail."""
    rule: Callable[[Pipe], Factors]
    warnings: tuple[str, ...] = ()
    """To be shown whenever the model is used."""

    def factors(
        self, material: ArrayLike, joint: ArrayLike, diameter_mm: ArrayLike, year: ArrayLike
    ) -> PipeFactors:
        """Each pipe's factors, from its owner's words ("" if unknown) and numbers (NaN)."""
        words = [np.atleast_1d(np.asarray(column, object)) for column in (material, joint)]
        size, laid = np.asarray(diameter_mm, float), np.asarray(year, float)
        numbers = [np.round(size), np.where((laid >= 1500) & (laid <= 2200), laid, np.nan)]
        pipes = pd.DataFrame(
            dict(zip(Pipe._fields, np.broadcast_arrays(*words, *numbers), strict=True))
        )
        which = pipes.groupby(list(pipes), dropna=False, sort=False).ngroup().to_numpy()
        first = np.unique(which, return_index=True)[1]
        kinds = [self.rule(Pipe(*row)) for row in pipes.iloc[first].itertuples(index=False)]
        messages = dict.fromkeys(message for kind in kinds for message in kind.doubts)
        return PipeFactors(
            np.array([kind.shaking for kind in kinds])[which],
            np.array([kind.ground for kind in kinds])[which],
            np.array([kind.label for kind in kinds], object)[which],
            {text: np.array([text in kind.doubts for kind in kinds])[which] for text in messages},
        )


_HAZUS_GROUND = Rate(1.0, 0.0, 0.56, 0.8)
_PGV_UNITS = "repairs per km from PGV in cm/s and ground deformation in inches"
_ISOYAMA = "Isoyama, Ishida, Yune and Shirozu (2000), 12th World Conf. Earthq. Eng., paper 1762"
_ISOYAMA_STATUS = (
    "unverified: the rate's constants and the diameter limits were not checked against a source; "
    "break shares and the ground-failure rate are those of Hazus"
)
_ISOYAMA_WARNINGS = (
    "The constants of the Isoyama repair rate are unverified: check them against the paper "
    "before relying on the result. Its ground factor is taken as 1 (alluvial soil).",
)

PIPE_MODELS = {
    "hazus": PipeModel(
        Model(
            "hazus",
            "pipe repair rate",
            f"{HAZUS_MANUAL}, section 8; O'Rourke and Ayala (1993); Honegger and Eguchi (1992)",
            _PGV_UNITS,
            "checked against SimCenter's DLML 3.2 and OpenSRA",
        ),
        "PGV",
        Rate(1e-4, 0.0, 2.25, 0.2),
        _HAZUS_GROUND,
        hazus_factors,
    ),
    "ala": PipeModel(
        Model(
            "ala",
            "pipe repair rate",
            "American Lifelines Alliance (2001), Seismic Fragility Formulations for Water Systems",
            _PGV_UNITS,
            "rates checked against WNTR 1.5 and OpenSRA; K1 and K2 from one transcription; "
            "break shares are those of Hazus",
        ),
        "PGV",
        Rate(0.00187 / CM_PER_INCH / KM_PER_1000_FT, 0.0, 1.0, 0.2),
        Rate(1.06 / KM_PER_1000_FT, 0.0, 0.319, 0.8),
        ala_factors,
    ),
    "isoyama": PipeModel(
        Model(
            "isoyama", "pipe repair rate", _ISOYAMA, "repairs per km from PGA in g", _ISOYAMA_STATUS
        ),
        "PGA",
        Rate(2.88e-6 * CM_S2_PER_G**1.97, 100 / CM_S2_PER_G, 1.97, 0.2),
        _HAZUS_GROUND,
        isoyama_factors,
        _ISOYAMA_WARNINGS,
    ),
}


def pipe_model(name: str) -> PipeModel:
    """The model of that name."""
    if name.lower() not in PIPE_MODELS:
        raise HazardError(f"there is no pipe model '{name}'. Choose {', '.join(PIPE_MODELS)}")
    return PIPE_MODELS[name.lower()]
