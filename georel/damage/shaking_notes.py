"""Reports on the shaking that reaches a network, and stops where it is unknown."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from georel.core.arrays import Ints
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.damage import DamageSettings
from georel.damage.parts import name_some
from georel.damage.probes import PointShaking, Probes
from hazard import correlation
from hazard.base import MEASURES, Shaking

MOST_MESSAGES = 8
"""Of one kind about the shaking; the events of a set may each have their own."""
_TAKEN_AS = {
    "nearest": "that of the nearest place on the network where it is known",
    "unshaken": "none, which may overstate reliability",
}


class ShakingNotes:
    """Is shown each earthquake's shaking, and then tells the notes."""

    def __init__(self, parts: pd.DataFrame, settings: DamageSettings, deciding: Ints) -> None:
        """`deciding` holds the measures that failure depends on; the rest only fill tables."""
        self.parts, self.settings = parts, settings
        self.deciding = [MEASURES[measure] for measure in np.unique(deciding)]
        self.found = Notes()
        self.unknown = np.zeros(len(parts), np.bool_)
        self.more_warnings = False

    def __call__(self, shaking: Shaking, probes: Probes, shaken: PointShaking) -> None:
        """Take in one earthquake."""
        if shaken.unknown.any():
            affected = np.unique(probes.spots.part[probes.spots.mean(shaken.unknown * 1.0) > 0])
            if self.settings.off_grid == "stop" or self._nowhere_known(probes, shaken):
                raise InputError(self._refusal(shaking, affected, bool(shaken.unknown.all())))
            self.unknown[affected] = True
        for measure, motion in shaken.motions.items():
            doubts = motion.warnings + (() if self.settings.median else motion.scatter_warnings)
            if measure in self.deciding:
                for message in doubts:
                    self.found.warn(message)
            for message in motion.assumptions + (() if measure in self.deciding else doubts):
                self.found.assume(message)
            for model in motion.models + (() if self.settings.median else motion.scatter_models):
                self.found.cite(asdict(model))
        self.more_warnings |= len(self.found.warnings) > MOST_MESSAGES
        del self.found.warnings[MOST_MESSAGES:], self.found.assumptions[4 * MOST_MESSAGES :]

    def tell(self, notes: Notes, *, scattered: bool) -> None:
        """Add what was found to the notes."""
        for message in self.found.warnings:
            notes.warn(message)
        if self.more_warnings:
            notes.warn("More events have warnings like these; only the first are shown.")
        for message in self.found.assumptions:
            if message not in self.found.warnings:
                notes.assume(message)
        for model in self.found.models:
            notes.cite(model)
        if self.unknown.any():
            self._tell_unknown(notes)
        if scattered:
            self._tell_scatter(notes)

    def _nowhere_known(self, probes: Probes, shaken: PointShaking) -> bool:
        if self.settings.off_grid == "unshaken":
            return False
        return any(shaken.unknown[points].all() for _, points, _, _ in probes.by_measure)

    def _refusal(self, shaking: Shaking, affected: Ints, everywhere: bool) -> str:
        if everywhere:
            return (
                f"{shaking.name} gives no shaking anywhere on the network (at "
                f"{name_some(self.parts, affected)}). Check that both are of the same place, and "
                "use --area to cut the network to the map."
            )
        return (
            f"{shaking.name} gives no shaking for these, which are off its grid or on empty or "
            f"negative cells: {name_some(self.parts, affected)}. Cut the "
            "network to the map with --area W,S,E,N, or choose --off-grid nearest (the nearest "
            "known shaking) or --off-grid unshaken (none)."
        )

    def _tell_unknown(self, notes: Notes) -> None:
        rows, taken = self.parts[self.unknown], _TAKEN_AS[self.settings.off_grid]
        message = f"the shaking is unknown, and was taken as {taken}"
        notes.find("unknown shaking", rows["id"], message, lon=rows["lon"], lat=rows["lat"])
        names = name_some(self.parts, np.flatnonzero(self.unknown))
        notes.warn(f"At {names}, {message}. The findings list them all.")

    def _tell_scatter(self, notes: Notes) -> None:
        clustered = self.settings.clustered_soil
        ranges = ", ".join(
            f"{correlation.range_km(measure, clustered=clustered):g} km for {measure}"
            for measure in self.deciding
        )
        soil = "alike over wide areas" if clustered else "not clustered (see --clustered-soil)"
        notes.assume(
            "Shaking scatters about its median, partly alike at all sites and partly correlated "
            f"over a range of {ranges}. Soil is taken as {soil}."
        )
        notes.cite(asdict(correlation.SPATIAL_MODEL))
        if len(self.deciding) > 1:
            notes.cite(asdict(correlation.CROSS_MODEL))
