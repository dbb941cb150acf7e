"""The ground-motion models on offer. A new one is a module and one entry in MOTION_MODELS."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from hazard import akkar14, bssa14
from hazard.base import Floats, HazardError, Measure, Model

Predict = Callable[
    [Measure, float, float | None, Floats, Floats], tuple[Floats, ArrayLike, ArrayLike]
]
"""Median, tau and phi from a measure, magnitude, rake, Rjb in km and Vs30 in m/s."""


@dataclass(frozen=True)
class MotionModel:
    """A ground-motion model and the ranges that it was fitted for."""

    model: Model
    predict: Predict
    magnitudes: tuple[float, float]
    largest_normal: float
    """The largest magnitude on a normal fault."""
    farthest_km: float
    vs30: tuple[float, float]

    def range_warnings(
        self, magnitude: float, rake: float | None, rjb_km: Floats, vs30: Floats
    ) -> tuple[str, ...]:
        """Where the model is extrapolated, in words that are the same for every event of a set."""
        (small, large), (soft, hard), far = self.magnitudes, self.vs30, self.farthest_km
        normal, beyond = bssa14.mechanism(rake) == "normal", rjb_km > far
        nowhere_near = beyond.size > 0 and beyond.all()
        problems = {
            f"magnitudes {small:g} to {large:g}": not small <= magnitude <= large,
            f"normal faults up to magnitude {self.largest_normal:g}": (
                normal and self.largest_normal < magnitude <= large
            ),
            f"distances up to {far:g} km, and some sites are farther": (
                beyond.any() and not nowhere_near
            ),
            f"distances up to {far:g} km, and every site is farther (check the earthquake's "
            "longitude and latitude)": nowhere_near,
            f"Vs30 from {soft:g} to {hard:g} m/s": ((vs30 < soft) | (vs30 > hard)).any(),
        }
        return tuple(
            f"The model {self.model.name} is used outside its range: it holds for {limit}."
            for limit, passed in problems.items()
            if passed
        )


MOTION_MODELS = {
    "bssa14": MotionModel(bssa14.MODEL, bssa14.predict, (3, 8.5), 7, 300, (150, 1500)),
    "akkar14": MotionModel(akkar14.MODEL, akkar14.predict, (4, 8), 8, 200, (150, 1200)),
}
DEFAULT_MODEL = "bssa14"


def motion_model(name: str) -> MotionModel:
    """The model of that name."""
    if name.lower() not in MOTION_MODELS:
        choices = ", ".join(MOTION_MODELS)
        raise HazardError(f"there is no ground-motion model '{name}'. Choose {choices}")
    return MOTION_MODELS[name.lower()]
