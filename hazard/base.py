"""The types that every source of shaking and every published model shares."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Measure = Literal["PGA", "PGV", "SA(0.3)", "SA(1.0)"]
"""PGA and SA are in g, PGV in cm/s."""
MEASURES: tuple[Measure, ...] = ("PGA", "PGV", "SA(0.3)", "SA(1.0)")
CM_S2_PER_G = 980.665
CM_PER_INCH = 2.54


class HazardError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cure."""


@dataclass(frozen=True)
class Model:
    """A published model's entry in the catalogue and in run records."""

    name: str
    kind: str
    citation: str
    units: str
    status: str
    """How far its coefficients and arithmetic were checked."""


@dataclass(frozen=True, eq=False)
class Motion:
    """One measure at some sites: ln value = ln median + tau·η + phi·ε."""

    median: Floats
    """NaN where the shaking is unknown, such as off a grid; never 0 in its place."""
    tau: Floats
    """Between-event standard deviation, in ln units."""
    phi: Floats
    """Within-event standard deviation, in ln units."""
    warnings: tuple[str, ...] = ()
    """About the median: a conversion between measures, a model out of its range."""
    scatter_warnings: tuple[str, ...] = ()
    """About tau and phi; they do not concern a study at median shaking."""
    assumptions: tuple[str, ...] = ()
    models: tuple[Model, ...] = ()
    scatter_models: tuple[Model, ...] = ()
    """Those that only tau and phi rest on."""


class Shaking(ABC):
    """One earthquake's shaking, at any place. It can be pickled."""

    name: str
    magnitude: float | None = None
    files: tuple[Path, ...] = ()
    outlines: tuple[Floats, ...] = ()
    """The rupture's planes seen from above, each as rows of longitude and latitude."""

    @abstractmethod
    def at(self, lon: Floats, lat: Floats, measure: Measure) -> Motion:
        """The median and scatter of a measure at sites given in degrees."""


class GivenFields(Shaking):
    """Equally likely fields that already hold their scatter and correlation."""

    n_fields: int

    @abstractmethod
    def fields_at(self, lon: Floats, lat: Floats, measure: Measure) -> tuple[Floats, NDArray[Any]]:
        """Values as the file's sites × fields, and each place's row of them (-1 if unknown)."""


@dataclass(frozen=True, eq=False)
class EventSet:
    """Earthquakes with their annual rates."""

    name: str
    events: Sequence[Shaking]
    rates: Floats
    """Per year, one for each event."""
    files: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        rates = np.asarray(self.rates, float)
        object.__setattr__(self, "rates", rates)
        if not all(isinstance(event, Shaking) for event in self.events):
            raise HazardError(f"{self.name}: each event must come from a call such as hazard.quake")
        if any(isinstance(event, GivenFields) for event in self.events):
            raise HazardError(f"{self.name}: given fields cannot be an event. Assess them alone")
        if rates.shape != (len(self.events),):
            raise HazardError(f"{self.name}: give one annual rate for each of its events")
        if not (np.all(np.isfinite(rates) & (rates >= 0)) and rates.any()):
            raise HazardError(f"{self.name}: annual rates must be 0 or more, and not all 0")
