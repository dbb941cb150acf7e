"""Shaking from maps of its median, with scatter from maps, from the user or from BSSA14."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from hazard import bssa14
from hazard.base import Floats, HazardError, Measure, Model, Motion, Shaking
from hazard.distance import coordinates
from hazard.measures import CEILING, check_magnitude, parse_measure
from hazard.soil import DEFAULT_VS30, open_vs30
from hazard.typical import Typical, check_sigma

_LARGEST_SIGMA = 3.0
_STRONG_PGA = 2.0


class Surface(Protocol):
    """A value at any place."""

    def at(self, lon: Floats, lat: Floats) -> Floats:
        """The values at places given in degrees; NaN where unknown."""


class Scatter(NamedTuple):
    """Tau and phi in ln units, and what was done to get them."""

    tau: Floats
    phi: Floats
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    models: tuple[Model, ...] = ()


@dataclass(frozen=True)
class StatedScatter:
    """The user's one sigma for every measure and place; with none, there is no scatter."""

    sigma: float | None

    def at(self, lon: Floats, lat: Floats, measure: Measure, typical: Typical) -> Scatter:
        """The scatter at places given in degrees."""
        tau, phi = (share * (self.sigma or 0.0) for share in typical.shares(measure))
        text = "No sigma was given, so the shaking has no scatter."
        if self.sigma is not None:
            text = (
                f"Where scatter is sampled, the sigma of {self.sigma:g} holds for {measure}, split "
                f"in BSSA14's proportion: {tau:.3f} between events and {phi:.3f} within the event."
            )
        models = (bssa14.MODEL,) if self.sigma else ()
        return Scatter(np.full(lon.shape, tau), np.full(lon.shape, phi), (), (text,), models)


@dataclass(frozen=True)
class MappedScatter:
    """A ShakeMap's standard deviations in ln units, as far as it gives them."""

    totals: Mapping[Measure, Surface] = field(default_factory=dict)
    between: Mapping[Measure, Surface] = field(default_factory=dict)
    within: Mapping[Measure, Surface] = field(default_factory=dict)
    event_sigmas: Mapping[Measure, float] = field(default_factory=dict)
    """Each measure's sigma for the map as a whole."""
    warnings: tuple[str, ...] = ()

    def at(self, lon: Floats, lat: Floats, measure: Measure, typical: Typical) -> Scatter:
        """The scatter at places given in degrees."""
        total, warnings = self._total(lon, lat, measure, typical)
        tau, phi = (np.full(lon.shape, share) for share in typical.shares(measure))
        origin = "BSSA14's proportion"
        stated = measure in self.between and measure in self.within
        if stated:
            between, within = self.between[measure].at(lon, lat), self.within[measure].at(lon, lat)
            whole = np.hypot(between, within)
            np.divide(between, whole, out=tau, where=whole > 0)
            np.divide(within, whole, out=phi, where=whole > 0)
            origin = "the proportion that the file gives"
        split = (
            f"Where scatter is sampled, the ShakeMap's sigma for {measure} is split into "
            f"between-event and within-event parts in {origin}."
        )
        models = () if stated and not warnings else (bssa14.MODEL,)
        return Scatter(total * tau, total * phi, self.warnings + warnings, (split,), models)

    def _total(
        self, lon: Floats, lat: Floats, measure: Measure, typical: Typical
    ) -> tuple[Floats, tuple[str, ...]]:
        fallback = typical.sigma(measure)
        lacking = f"The ShakeMap gives no sigma for {measure}"
        cure = "Its uncertainty file would give the right values."
        warnings: tuple[str, ...] = ()
        if measure in self.totals:
            total = self.totals[measure].at(lon, lat)
        elif "PGA" in self.totals:
            ratio, origin = self._ratio_to_pga(measure, typical)
            total = ratio * self.totals["PGA"].at(lon, lat)
            warnings = (f"{lacking}: that of PGA is used, × {ratio:.2f} ({origin}). {cure}",)
        else:
            total = np.full(lon.shape, fallback)
            warnings = (f"{lacking}: BSSA14's {fallback:.2f} is used. {cure}",)
        usable = total <= _LARGEST_SIGMA
        if not usable.all():
            warnings += (f"{lacking} at some sites: BSSA14's {fallback:.2f} is used there.",)
        return np.where(usable, total, fallback), warnings

    def _ratio_to_pga(self, measure: Measure, typical: Typical) -> tuple[float, str]:
        if measure in self.event_sigmas and "PGA" in self.event_sigmas:
            ratio = self.event_sigmas[measure] / self.event_sigmas["PGA"]
            return ratio, "the ratio for this event as a whole"
        return typical.sigma(measure) / typical.sigma("PGA"), "the ratio in BSSA14"


@dataclass(eq=False)
class MappedShaking(Shaking):
    """Medians in g or cm/s for one or more measures; the others are converted from them."""

    name: str
    medians: Mapping[Measure, Surface] = field(repr=False)
    scatter: StatedScatter | MappedScatter = field(repr=False)
    magnitude: float | None = None
    files: tuple[Path, ...] = ()
    factor: float = 1.0
    """Multiplies every median."""
    vs30: float = DEFAULT_VS30
    """For conversions between measures only: the medians already include the soil."""
    warnings: tuple[str, ...] = field(default=(), repr=False)
    assumptions: tuple[str, ...] = field(default=(), repr=False)

    def at(self, lon: Floats, lat: Floats, measure: Measure) -> Motion:
        """The median and scatter of a measure at sites given in degrees."""
        lon, lat = coordinates(lon, lat)
        measure, typical = parse_measure(measure), Typical(self.magnitude, self.vs30)
        # Its strength is left out of the message, which then serves for a whole sweep.
        is_uniform = isinstance(self.medians.get("PGA"), _Everywhere)
        source = "A uniform PGA" if is_uniform else self.name
        conversion = typical.convert(measure, self.medians, source)
        median = self.medians[conversion.given].at(lon, lat) * (conversion.ratio * self.factor)
        known = ~np.isnan(median)
        scatter = self.scatter.at(lon[known], lat[known], measure, typical)
        tau, phi = np.zeros((2, len(median)))
        tau[known], phi[known] = scatter.tau, scatter.phi
        warnings = self.warnings + conversion.warnings
        if not is_uniform and (median == 0).any():
            warnings += (
                f"{self.name} gives no shaking at all at some sites, so nothing there can fail. "
                "Check that 0 does not stand for missing data.",
            )
        return Motion(
            median,
            tau,
            phi,
            warnings,
            scatter.warnings,
            self.assumptions + scatter.assumptions,
            conversion.models,
            scatter.models,
        )


@dataclass(frozen=True)
class _Everywhere:
    value: float

    def at(self, lon: Floats, lat: Floats) -> Floats:
        return np.full(lon.shape, self.value)


def uniform(
    pga: float,
    *,
    sigma: float | None = None,
    magnitude: float | None = None,
    vs30: float | None = None,
) -> Shaking:
    """The same median peak ground acceleration everywhere, in g, at the ground surface.

    `sigma` is its standard deviation in ln units; with none there is no scatter. Other measures
    are converted from PGA for the given `magnitude` (default 7) and `vs30` (default 260 m/s).
    """
    if pga > CEILING["PGA"]:
        cure = f"If that is percent of g, write {pga / 100:g}"
        raise HazardError(f"a PGA of {pga:g} g is more than any earthquake gives. {cure}")
    if not pga >= 0:
        raise HazardError(f"a PGA of {pga:g} cannot be used. Give it in g, such as 0.35")
    check_sigma(sigma)
    check_magnitude(magnitude)
    open_vs30(vs30)
    strong = f"A PGA of {pga:g} g has hardly ever been recorded. Check that it is in g."
    return MappedShaking(
        f"Uniform PGA of {pga:g} g",
        {"PGA": _Everywhere(float(pga))},
        StatedScatter(sigma),
        magnitude,
        vs30=vs30 or DEFAULT_VS30,
        warnings=(strong,) if pga > _STRONG_PGA else (),
    )
