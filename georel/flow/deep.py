"""Searches for a high state that still fails, and for the components that decide a state."""

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.flow.model import State
from georel.flow.oracle import Oracle
from georel.flow.switching import FAILS, UNKNOWN, WORKS


def highest_failing(oracle: Oracle, low: State, high: State, at_low: Floats) -> State:
    """A high state of a box that fails, as its lowest state was just found to.

    `at_low` is each component's chance of being at its lowest level in the box. The least likely
    are raised first, so that the cut that is left is a likely one. Then all that lies off that cut
    is raised for nothing, and what lies on it is tried level by level.
    """
    state, on_cut = low.copy(), oracle.blocking()
    loose = np.flatnonzero(low < high)
    loose = loose[np.argsort(at_low[loose], kind="stable")]
    raised, refused = 0, len(loose) + 1
    while refused - raised > 1:
        trial, count = low.copy(), (raised + refused) // 2
        trial[loose[:count]] = high[loose[:count]]
        if oracle.try_quickly(trial) == FAILS:
            state, on_cut, raised = trial, oracle.blocking(), count
        else:
            refused = count
    state = _raised_but(state, high, on_cut)
    for component in loose:
        while state[component] < high[component]:
            state[component] += 1
            if oracle.try_quickly(state) != FAILS:
                state[component] -= 1
                break
            state = _raised_but(state, high, oracle.blocking())
    return state


def _raised_but(state: State, high: State, kept: Ints) -> State:
    raised = high.copy()
    raised[kept] = state[kept]
    return raised


def turning_levels(oracle: Oracle, state: State) -> tuple[Ints, Ints]:
    """For each component, the lowest level at which the system works, the others staying put.

    It is the number of levels where there is none. The two arrays are limits, which differ only
    where the solver ran out of time.
    """
    levels = oracle.model.levels
    verdict = oracle.decide(state)
    if verdict == UNKNOWN:
        return np.zeros_like(levels), levels
    if verdict == WORKS:
        least, most = np.zeros_like(levels), oracle.carrying().astype(levels.dtype)
        floor = np.where(most > 0, 0, state).astype(np.uint8)
    else:
        least, most, floor = levels.copy(), levels.copy(), None
        on_cut = oracle.blocking()
        least[on_cut] = state[on_cut].astype(levels.dtype) + 1
    size, undecided = 1, np.zeros(len(levels), np.bool_)
    while len(group := np.flatnonzero((least < most) & ~undecided)[:size]):
        trial = state.copy()
        trial[group] = least[group] if verdict == WORKS else most[group] - 1
        found = oracle.decide(trial, floor)
        # Most components decide nothing, so ever larger groups are tried while the verdict holds.
        size = min(2 * size, len(levels)) if found == verdict else max(1, size // 4)
        if found != verdict and len(group) > 1:
            continue
        if found == UNKNOWN:
            undecided[group] = True
        elif found == WORKS:
            most[group] = trial[group]
        else:
            least[group] = trial[group].astype(levels.dtype) + 1
        if found == verdict == WORKS:  # The flow of this trial spares others too.
            most = np.minimum(most, oracle.carrying())
        elif found == verdict:  # So does its cut.
            on_cut, least, before = oracle.blocking(), levels.copy(), least
            least[on_cut] = before[on_cut]
    return least, most
