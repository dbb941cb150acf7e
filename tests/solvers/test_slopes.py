"""Derivatives and joint chances from the diagram, against brute force."""

import numpy as np
import pytest

from georel.core.errors import TooLargeError
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.contract import contract
from georel.solvers.exact.slopes import Slopes
from georel.solvers.exact.watching import Watch
from tests.oracles import all_states, grid_system, random_system, state_chances


def fields_for(failure, rng):
    """The given chances, then chances of 0 and 1 only, a mixture, and tiny ones."""
    ends = rng.integers(0, 2, len(failure))
    mixed = np.where(rng.random(len(failure)) < 0.6, 0, failure)
    return np.column_stack([failure, ends, mixed, 0 * failure, 1e-13 * failure])


def forced_slopes(down, value, failure):
    def mean(component, chance):
        return state_chances(down, np.where(np.arange(len(failure)) == component, chance, failure))

    return [(mean(one, 1) - mean(one, 0)) @ value for one in range(len(failure))]


def ring_with_spurs():
    tail, head = [0, 1, 2, 3, 4, 2, 5, 6, 7, 7], [1, 2, 3, 4, 0, 5, 6, 7, 5, 8]
    return System.of_links(9, tail, head, False, [0]), np.linspace(0.1, 0.6, 10)


def test_slopes_are_the_differences_between_forced_states():
    systems = [random_system(seed, most_components=9) for seed in range(120)]
    for seed, (system, failure) in enumerate([ring_with_spurs(), *systems]):
        rng = np.random.default_rng(seed)
        fields, weights = fields_for(failure, rng), rng.uniform(-(seed % 2), 3, system.n_nodes)
        found, slopes = Slopes(system, Question(), 5, 60)(fields, weights)
        down, cut_off = all_states(system)
        for field, chances in enumerate(fields.T):
            assert found[:, field] == pytest.approx(state_chances(down, chances) @ cut_off)
            expected = forced_slopes(down, cut_off @ weights, chances)
            assert slopes[:, field] == pytest.approx(expected, abs=1e-12)


def test_joint_chances_with_any_function_of_watched_nodes():
    for seed in range(120):
        rng = np.random.default_rng(seed)
        whole, failure = random_system(seed, most_components=9)
        system = contract(whole, np.ones(len(failure), bool)).system
        nodes, worths = rng.integers(0, system.n_nodes, 3), rng.random(8)
        watch = Watch(system, nodes, Question(), 5, 60, every_node=True)
        fields = fields_for(failure, rng)
        joint = watch(fields, worths[watch.lost @ [1, 2, 4]])
        down, cut_off = all_states(system)
        worth = worths[cut_off[:, nodes] @ [1, 2, 4]]
        for field, chances in enumerate(fields.T):
            weight = state_chances(down, chances) * worth
            assert joint.cut_off[:, field] == pytest.approx(weight @ cut_off, rel=1e-10, abs=0)
            assert joint.failed[:, field] == pytest.approx(weight @ down, rel=1e-10, abs=0)
            expected = forced_slopes(down, worth, chances)
            assert joint.slope[:, field] == pytest.approx(expected, abs=1e-12)


def test_a_wide_network_is_refused():
    with pytest.raises(TooLargeError, match="too wide"):
        Slopes(grid_system(25), Question(), 1, 10)
