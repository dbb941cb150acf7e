"""What the models of damage work on while they are applied to one network."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from georel.core.arrays import Bools, Ints
from georel.core.notes import Notes
from georel.core.settings.damage import DamageSettings
from georel.damage.exposure import Exposure
from georel.damage.parts import list_parts
from georel.damage.places import Paths, Spots
from georel.network.model import Network


@dataclass(frozen=True, eq=False)
class Survey:
    """The models fill in the parts' classes, and add to the exposure and the notes."""

    network: Network
    settings: DamageSettings
    notes: Notes
    paths: Paths
    parts: pd.DataFrame
    exposure: Exposure

    @classmethod
    def begin(cls, network: Network, settings: DamageSettings, notes: Notes) -> "Survey":
        """A survey in which nothing is exposed yet."""
        paths = Paths(network.links)
        parts = list_parts(network, paths, settings.closed_at)
        return cls(network, settings, notes, paths, parts, Exposure())

    def lines(self) -> Ints:
        """The links that stand for real lines, and not for closed gaps."""
        return np.flatnonzero(~self.network.links["join"].to_numpy(bool))

    def assets(self, which: Bools) -> Ints:
        """The parts that are these assets."""
        return len(self.parts) - len(self.network.assets) + np.flatnonzero(which)

    def points(self, parts: Ints) -> Spots:
        """The places of some nodes or assets."""
        return Spots.at(parts, self.parts[["lon", "lat"]].to_numpy()[parts])

    def label(self, parts: Ints, **values: object) -> None:
        """Set columns of some parts."""
        for name, value in values.items():
            self.parts.loc[parts, name.rstrip("_")] = value
