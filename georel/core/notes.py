"""What a run has to tell its user: nothing is dropped, guessed or defaulted in silence."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from georel.core.settings.base import Settings

FINDING_COLUMNS = ["kind", "id", "lon", "lat", "distance_m", "message"]


@dataclass
class Notes:
    """Collects warnings, assumptions, models, input files and findings as the rooms work.

    A warning asks the user to act or to doubt. An assumption states a default or a method.
    A finding is one row about one place or record; sum many findings up in one warning.
    """

    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    models: list[dict[str, str]] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    found: list[pd.DataFrame] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    given: dict[str, Any] = field(default_factory=dict)
    """The settings that the user chose, which are enough to repeat the run."""
    seconds: dict[str, float] = field(default_factory=dict)

    def warn(self, message: str) -> None:
        """Add a warning, once."""
        _add(self.warnings, message)

    def assume(self, message: str) -> None:
        """Add an assumption, once."""
        _add(self.assumptions, message)

    def use(self, settings: Settings) -> None:
        """Record a group of settings."""
        self.settings |= dict(settings)
        self.given |= {name: value for name, value in settings if name in settings.model_fields_set}

    def cite(self, model: dict[str, str]) -> None:
        """Record a published model that was used: name, citation, units, status."""
        _add(self.models, model)

    def read(self, path: Path) -> None:
        """Record an input file, so that the run record gets its checksum."""
        _add(self.files, path)

    def find(
        self,
        kind: str,
        ids: ArrayLike,
        message: ArrayLike,
        *,
        lon: ArrayLike = np.nan,
        lat: ArrayLike = np.nan,
        distance_m: ArrayLike = np.nan,
    ) -> None:
        """Add one finding per id; the other arguments hold one value, or one per id."""
        names = np.atleast_1d(np.asarray(ids, dtype=object))
        if len(names):
            values = [kind, names, lon, lat, distance_m, message]
            columns = [np.broadcast_to(np.asarray(value), names.shape) for value in values]
            self.found.append(pd.DataFrame(dict(zip(FINDING_COLUMNS, columns, strict=True))))

    def findings(self) -> pd.DataFrame:
        """All findings as one table."""
        if not self.found:
            return pd.DataFrame(columns=FINDING_COLUMNS)
        return pd.concat(self.found, ignore_index=True).drop_duplicates(ignore_index=True)

    def copy(self) -> "Notes":
        """Notes that start as these and grow apart from them."""
        return Notes(**{name: items.copy() for name, items in vars(self).items()})


def _add(items: list[Any], item: object) -> None:
    if item not in items:
        items.append(item)
