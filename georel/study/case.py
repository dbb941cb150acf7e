"""One scenario or problem, ready for the questions that go beyond its reliability."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from georel.core.chances import Chances
from georel.core.question import Question
from georel.core.system import System
from georel.damage import Damage
from georel.decisions.evidence import Reports
from georel.decisions.rows import Rows


@dataclass(frozen=True, eq=False)
class Case:
    """A system, its chances given any reports on components, and the tables of its parts."""

    name: str
    system: System
    chances: Chances
    question: Question
    nodes: pd.DataFrame
    components: pd.DataFrame
    unit: str
    """What the question's weights count: `customers` or `nodes`."""
    reports: Reports
    damage: Damage | None = None
    """None for a problem whose chances are given."""

    @property
    def rows(self) -> Rows:
        """The components behind each row of `components`."""
        if self.damage is None:
            return Rows.of(np.arange(self.system.n_components))
        return Rows.of(self.damage.component_rows)

    @property
    def counted(self) -> str:
        """The unit of importance and benefit."""
        if self.system.cut_sets is not None:
            return "system reliability"
        return self.unit if self.question.targets is None else "targets"


@dataclass(frozen=True, eq=False)
class Additions:
    """Further tables for a result, and figures for its summary."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: dict[str, Any] = field(default_factory=dict)

    def __or__(self, other: "Additions") -> "Additions":
        return Additions(self.tables | other.tables, self.figures | other.figures)
