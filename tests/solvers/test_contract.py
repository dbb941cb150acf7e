"""Contraction keeps every world's outcome."""

import numpy as np
import pytest

from georel.core.system import System
from georel.solvers.contract import contract
from tests.oracles import all_states, random_system


@pytest.mark.parametrize("acyclic", [False, True])
def test_every_state_cuts_off_the_same_nodes(acyclic):
    for seed in range(150):
        system, _ = random_system(seed, acyclic=acyclic, most_components=8)
        can_fail = np.random.default_rng(seed).random(system.n_components) < 0.6
        small = contract(system, can_fail)
        down, cut_off = all_states(system)
        possible = ~(down & ~can_fail).any(axis=1)
        then = np.column_stack([all_states(small.system)[1], np.ones(len(down), bool)])
        assert np.array_equal(then[possible][:, small.node_of], cut_off[possible])
        assert not then[:, small.safe].any()


def test_firm_regions_and_twin_links_become_one():
    # 0-1 and 2-3 never fail; one bridge carries both 0-2 and 1-3; node 4 is never supplied.
    system = System(5, [0, 2, 0, 1], [1, 3, 2, 3], [False] * 4, [0], 1, [[0, 2], [0, 3]], [])
    small = contract(system, np.ones(1, bool))
    assert small.node_of.tolist() == [0, 0, 1, 1, -1]
    assert small.system.n_links == 1
