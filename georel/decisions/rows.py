"""The rows of a table of components, in the forms that ranking, retrofit and recovery need."""

from functools import cached_property

import numpy as np

from georel.core.arrays import Ints
from georel.decisions.evidence import Things


class Rows(Things):
    """Each row's component, and a second for a bridge whose collapse blocks another road."""

    @cached_property
    def spanning(self) -> Ints:
        """The rows that have a second component."""
        return np.flatnonzero(self.collapse >= 0)

    @cached_property
    def collapses(self) -> Ints:
        """Those components."""
        return self.collapse[self.spanning]

    def members(self, group: Ints) -> tuple[Ints, Ints]:
        """Where each group of rows starts, and the groups' components with collapses first.

        `group` numbers each row's group from 0, and is -1 for a row in none.
        """
        groups = np.append(group[self.spanning], group)
        order = np.argsort(groups, kind="stable")[np.count_nonzero(groups < 0) :]
        first = np.searchsorted(groups[order], np.arange(groups.max(initial=-1) + 2))
        return first, np.append(self.collapses, self.main)[order].astype(np.uint32)
