"""The damage that an earthquake does to a network, and its views."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georel.core.arrays import Floats, Ints
from georel.core.chances import Chances
from georel.core.system import System
from georel.damage import reporting
from georel.damage.loading import Components, Loading
from georel.damage.marginals import Average
from georel.damage.ownership import Ownership
from georel.damage.reporting import Layout
from georel.damage.survey import Survey
from georel.network.model import Network, Reading
from hazard.base import EventSet, Shaking


@dataclass(frozen=True, eq=False)
class Damage:
    """Components, what they take out, and their chances. Tables are worked out when asked for."""

    network: Network
    earthquake: Shaking | EventSet | None
    causes: str
    """`shaking only`, `shaking and ground failure` or `given chances`."""
    chances: Chances
    parts: pd.DataFrame
    ownership: Ownership
    layout: Layout
    loading: Loading
    survey: Survey

    def system(self, reading: Reading | None = None) -> System:
        """The network for the solvers. Every reading has the same components, numbered alike."""
        return self.ownership.system(reading)

    def by_state(self) -> tuple[Chances, Ints]:
        """The earthquake's chances of each damage state or worse, and where to find them.

        The second is rows of `components` × damage states, and -1 for a state that does not apply.
        """
        every = Components(self.layout.outcomes, np.empty((0, 2), np.int64))
        return self.loading.chances(every), self.layout.outcome[self.layout.part]

    @cached_property
    def component_rows(self) -> Ints:
        """Each component's row of `components`; -1 for an asset that only other readings attach.

        A bridge over another road is two components, its closure and its collapse.
        """
        row = np.full(len(self.parts), -1)
        row[self.layout.part] = np.arange(len(self.layout.part))
        return row[self.ownership.part]

    @cached_property
    def components(self) -> GeoDataFrame:
        """One row for each thing that can fail; docs/damage.md describes the columns."""
        listed = self.parts.iloc[self.layout.part].reset_index(drop=True)
        table = reporting.identities(listed, self.earthquake).join(self._chances_table)
        table.insert(table.columns.get_loc("failure") + 1, "feature_id", listed["feature_id"])
        if self.chances.annual_rate is not None:
            table["annual_rate"] = table["failure"] * self.chances.annual_rate
        return table[[*table.columns.drop("geometry"), "geometry"]]

    @cached_property
    def link_survival(self) -> Floats:
        """Each link's chance that none of its components fails."""
        return self.layout.link_survival(self._average)

    @cached_property
    def expected(self) -> dict[str, Any]:
        """Expected counts in one earthquake: leaks, breaks, closures and damage states."""
        kinds = self.parts["kind"].to_numpy()[self.layout.part]
        return reporting.expected_counts(kinds, self._chances_table)

    @cached_property
    def _average(self) -> Average:
        return self.loading.average()

    @cached_property
    def _chances_table(self) -> pd.DataFrame:
        return self.layout.table(self._average, self.loading.at_median())
