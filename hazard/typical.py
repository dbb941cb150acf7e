"""What a typical earthquake lends to a source that lacks a measure or its scatter."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from hazard import bssa14
from hazard.base import HazardError, Measure, Model
from hazard.correlation import between_measures
from hazard.measures import check_number, unit_label
from hazard.soil import DEFAULT_VS30

DEFAULT_MAGNITUDE = 7.0
DISTANCE_KM = 20.0
_ROCK_VS30 = 760.0


class Conversion(NamedTuple):
    """The wanted measure is `ratio` times `given`."""

    given: Measure
    ratio: float
    warnings: tuple[str, ...] = ()
    models: tuple[Model, ...] = ()


@dataclass(frozen=True)
class Typical:
    """BSSA14 at DISTANCE_KM from an earthquake of unspecified mechanism."""

    magnitude: float | None = None
    vs30: float = DEFAULT_VS30

    @property
    def _magnitude(self) -> float:
        return DEFAULT_MAGNITUDE if self.magnitude is None else self.magnitude

    def convert(self, wanted: Measure, held: Iterable[Measure], source: str) -> Conversion:
        """How to get a measure from the best correlated of those that a source holds."""
        choices = list(held)
        if wanted in choices:
            return Conversion(wanted, 1.0)
        given = max(choices, key=lambda measure: between_measures([measure, wanted])[0, 1])
        ratio = self._median(wanted) / self._median(given)
        warning = (
            f"{source} gives no {wanted}, so it is converted from {given}: {wanted} in "
            f"{unit_label(wanted)} = {ratio:.4g} × {given} in {unit_label(given)}, the ratio of "
            f"BSSA14's medians for magnitude {self._magnitude:g} at {DISTANCE_KM:g} km with Vs30 "
            f"{self.vs30:g} m/s. Real ratios often differ from this by a factor of 1.5 or more, "
            "which the result does not allow for."
        )
        return Conversion(given, ratio, (warning,), (bssa14.MODEL,))

    def sigma(self, measure: Measure) -> float:
        """The total standard deviation, in ln units."""
        return math.hypot(*self._parts(measure))

    def shares(self, measure: Measure) -> tuple[float, float]:
        """Tau and phi for a total standard deviation of 1."""
        tau, phi = self._parts(measure)
        total = math.hypot(tau, phi)
        return tau / total, phi / total

    def _median(self, measure: Measure) -> float:
        return float(bssa14.predict(measure, self._magnitude, None, DISTANCE_KM, self.vs30)[0])

    def _parts(self, measure: Measure) -> tuple[float, float]:
        _, tau, phi = bssa14.predict(measure, self._magnitude, None, DISTANCE_KM, _ROCK_VS30)
        return tau, float(phi)


def check_sigma(sigma: float | None) -> None:
    """Refuse a standard deviation that cannot be in natural-log units."""
    try:
        check_number("sigma", sigma, 0, 2)
    except HazardError as error:
        raise HazardError(f"{error}, in natural-log units; about 0.6 is usual") from None
