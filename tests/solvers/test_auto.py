"""What `auto` reports when it settles for bounds."""

import numpy as np
import pytest

from georel.core.chances import Independent
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import front
from tests.oracles import grid_system


def test_loose_bounds_do_not_add_up_to_losses_that_are_not_there():
    grid, spur = grid_system(30), 0.01
    ends = np.append(grid.tail, 450), np.append(grid.head, grid.n_nodes)
    system = System.of_links(grid.n_nodes + 1, *ends, False, grid.sources)
    chances = Independent(np.append(np.full(grid.n_links, 1e-4), spur))
    found = front.solve(system, chances, Question(tolerance=0.03))
    assert found.guarantee == "bounds"
    assert ((found.lower <= found.failure) & (found.failure <= found.upper)).all()
    assert (found.upper - found.lower).max() <= 0.03
    assert ((found.upper + found.lower) / 2).sum() > 1
    # The mesh adds about 1e-8 a node, for the two links at its source.
    assert found.failure.sum() == pytest.approx(spur, abs=0.004)
