"""The outcomes that results report, and the tables made of them."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, points_from_xy

from georel.core.arrays import Bools, Floats, Ints
from georel.damage.exposure import Exposure
from georel.damage.marginals import Average
from georel.damage.ownership import Ownership
from georel.damage.parts import BREAK, LEAK, PLURALS
from hazard.base import EventSet, HazardError, Measure, Shaking
from hazard.curves import STATES, either, in_state, uncross

MEDIANS: dict[str, Measure] = {"pga_g": "PGA", "pgv_cm_s": "PGV", "sa10_g": "SA(1.0)"}
STATE_NAMES = ("none", *STATES)
STATE_COLUMNS = [f"damage_{state}" for state in STATE_NAMES]
_FAILED = {"bridge": "bridges_closed"}


class Layout:
    """Numbers the reported outcomes: each part's damage states, then links with several owners."""

    def __init__(self, parts: pd.DataFrame, ownership: Ownership, exposure: Exposure) -> None:
        every = np.unique(ownership.part)
        is_pipe = parts["kind"].to_numpy()[every] == "pipe"
        wanted = ~is_pipe[:, None] | np.isin(np.arange(len(STATES)), (LEAK, BREAK))
        row, state = np.nonzero(wanted)
        self.outcome = np.full((len(parts), len(STATES)), -1)
        """Parts × damage states: the number of each outcome, or -1."""
        self.outcome[every[row], state] = np.arange(len(row))

        self.part = every[parts["listed"].to_numpy()[every]]
        """The parts that results list."""
        self._parts, self._ownership = parts.iloc[self.part], ownership
        self._shaken = exposure.worst_state(len(parts))[self.part] >= 0
        self._owners = self._deciding_owners(ownership)
        component, link = self._owners.T
        shared = np.bincount(link)[link] > 1
        self._shared, place = np.unique(link[shared], return_inverse=True)
        given = np.bincount(place, ownership.given[component[shared]], len(self._shared))
        self.outcomes = exposure.outcomes(
            np.append(np.arange(len(row)), len(row) + place),
            np.append(every[row], ownership.part[component[shared]]),
            np.append(state, ownership.state[component[shared]]),
            np.append(np.zeros(len(row)), given),
        )

    def table(self, average: Average, median: Average | None) -> pd.DataFrame:
        """The chances of the listed parts."""
        outcome, is_pipe = self.outcome[self.part], (self._parts["kind"] == "pipe").to_numpy()
        table = pd.DataFrame({"failure": self._failure(average)})
        if median is not None and self._shaken.any():
            table["failure_at_median"] = self._failure(median)
        if (graded := self._shaken & ~is_pipe).any():
            states = in_state(uncross(average.failure[outcome]))
            table[STATE_COLUMNS] = np.where(graded[:, None], states, np.nan)
        if (rated := is_pipe & ~self._parts["own_curve"].to_numpy()).any():
            repairs, breaks = (average.dose[outcome[:, state]] for state in (LEAK, BREAK))
            table["leaks"] = np.where(rated, np.maximum(repairs - breaks, 0), np.nan)
            table["breaks"] = np.where(rated, breaks, np.nan)
        return table

    def link_survival(self, average: Average) -> Floats:
        """The chance that no owner of a link fails, allowing for the shaking that they share."""
        ownership, (component, link) = self._ownership, self._owners.T
        quake = average.failure[self.outcome[ownership.part, ownership.state]]
        survival = np.ones(len(ownership.network.links))
        survival[link] = ((1 - quake) * np.exp(-ownership.given))[component]
        survival[self._shared] = 1 - average.failure[len(average.failure) - len(self._shared) :]
        return survival

    def _failure(self, average: Average) -> Floats:
        quake = average.failure[self.outcome[self.part, self._parts["fails_at"].to_numpy()]]
        return either(quake, self._parts["given"].fillna(0).to_numpy())

    @staticmethod
    def _deciding_owners(ownership: Ownership) -> Ints:
        """Rows of (component, link), less each collapse whose closure owns the link too."""
        owners = ownership.link_owners(ownership.network.asset_links)
        same_part = pd.DataFrame({"part": ownership.part[owners[:, 0]], "link": owners[:, 1]})
        return owners[~same_part.duplicated().to_numpy()]


def identities(parts: pd.DataFrame, earthquake: Shaking | EventSet | None) -> GeoDataFrame:
    """What and where some parts are, and the median shaking there."""
    table = parts[["kind", "id", "class", "lon", "lat"]].copy()
    lon, lat = table["lon"].to_numpy(), table["lat"].to_numpy()
    for column, measure in MEDIANS.items():
        table[column] = _median(earthquake, lon, lat, measure)
    return GeoDataFrame(table, geometry=points_from_xy(lon, lat), crs=4326)


def expected_counts(kinds: Any, table: pd.DataFrame) -> dict[str, Any]:
    """Sums of the table of chances, by kind."""
    counts: dict[str, Any] = {n: float(table[n].sum()) for n in ("leaks", "breaks") if n in table}
    for kind, plural in PLURALS.items():
        chosen: Bools = kinds == kind
        if not chosen.any():
            continue
        rows = table[chosen]
        counts[plural] = len(rows)
        counts[_FAILED.get(kind, f"{plural}_failed")] = float(rows["failure"].sum())
        if STATE_COLUMNS[0] in rows and rows[STATE_COLUMNS[0]].notna().any():
            sums = rows[STATE_COLUMNS].sum().tolist()
            counts[f"{plural}_by_state"] = dict(zip(STATE_NAMES, sums, strict=True))
    return counts


def _median(earthquake: object, lon: Floats, lat: Floats, measure: Measure) -> Floats | float:
    if not isinstance(earthquake, Shaking) or not len(lon):
        return np.nan
    try:
        return earthquake.at(lon, lat, measure).median
    except HazardError:  # a measure that no model needed, and that this source cannot give
        return np.nan
