"""Correlated chances with known answers, for the tests of the bounding and sampling methods."""

import numpy as np

from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields
from tests.oracles import all_states, brute_force, state_chances


class MildOrSevere(Chances):
    """Sampled fields: the chances as given, or their square roots, equally often."""

    def __init__(self, failure):
        self.both = np.column_stack([failure, np.sqrt(failure)])
        self.n_components = len(failure)

    def batch(self, seed, index):
        which = np.random.default_rng([seed, index]).integers(0, 2, FIELDS_PER_BATCH)
        return Fields(np.ascontiguousarray(self.both[:, which], np.float32), np.ones(len(which)))

    def truth(self, system):
        return np.mean([brute_force(system, failure) for failure in self.both.T], axis=0)


def brute_force_over(system, fields):
    down, cut_off = all_states(system)
    chances = [state_chances(down, failure) for failure in fields.failure.T]
    return fields.weight @ np.array(chances) @ cut_off / len(chances)


def any_cut_off(system, failure, targets):
    down, cut_off = all_states(system)
    return state_chances(down, failure) @ cut_off[:, targets].any(axis=1)


def assert_holds(estimate, truth, nodes=slice(None)):
    slack = 1e-12 * np.asarray(truth)
    assert (estimate.lower[nodes] <= truth + slack).all()
    assert (estimate.upper[nodes] >= truth - slack).all()
