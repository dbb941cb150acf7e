"""The states of independent components, most probable first.

The likeliest state has each component in its likelier condition. Any other is a set of flips, and
costs the sum of their log odds. With the flips sorted by cost, a set whose last flip is j has two
children, neither cheaper than itself: it with j + 1 added, and it with j moved to j + 1.
"""

import numpy as np

from georel.core.arrays import Floats, Ints, Words
from hazard.compiling import inlined, kernel

BYTES_PER_STATE = 128
"""Two stored sets and their heap entries, with room to grow."""
_COST_STEP, _COST_STEPS = 0.1, 1000


class States:
    """Hands out the states in order of probability, and knows the probability of the rest."""

    def __init__(self, failure: Floats) -> None:
        self._likely_up = np.where(failure <= 0.5, ~np.uint64(0), np.uint64(0))
        self._flipped, self._flip_cost, self._log_likeliest = _flips(failure)
        self.count = 0
        self._stored = self._waiting = 1
        # Set 0 is the empty one. Each other is an earlier set, its `rest`, and one last flip.
        self._cost: Floats = np.zeros(1)
        self._rest: Ints = np.zeros(1, np.int32)
        self._last: Ints = np.full(1, -1, np.int32)
        self._heap: Ints = np.zeros(1, np.int32)

    def take(self, most: int, up: Words) -> Floats:
        """Write the next states into the components' rows of bits; give their probabilities."""
        self._make_room(self._stored + 2 * most)
        up[: len(self._likely_up)] = self._likely_up[:, None]
        costs, self._stored, self._waiting = _take(
            most,
            self._flipped,
            self._flip_cost,
            self._cost,
            self._rest,
            self._last,
            self._heap,
            self._stored,
            self._waiting,
            up,
        )
        self.count += len(costs)
        return np.exp(self._log_likeliest - costs)

    def remainder(self) -> float:
        """The probability of all states not yet taken, as a sum without cancellation.

        At least one state must have been taken. A waiting set stands for its rest together with
        any flips from its last one on.
        """
        waiting = self._heap[: self._waiting]
        log_odds = np.cumsum(np.log1p(np.exp(-self._flip_cost[::-1])))[::-1][self._last[waiting]]
        log_rest = self._log_likeliest - self._cost[self._rest[waiting]]
        return float((np.exp(log_rest + log_odds) * -np.expm1(-log_odds)).sum())

    def _make_room(self, size: int) -> None:
        if size > len(self._cost):
            size = max(size, 3 * len(self._cost) // 2)
            self._cost, self._heap = np.resize(self._cost, size), np.resize(self._heap, size)
            self._rest, self._last = np.resize(self._rest, size), np.resize(self._last, size)


def gap_curve(failure: Floats) -> tuple[Floats, Floats]:
    """Rising numbers of states, and about the probability left after each, without listing any."""
    _, flip_cost, _ = _flips(failure)
    count, probability = _by_cost(flip_cost)
    left = np.cumsum(probability[::-1])[::-1]
    return np.cumsum(count[:-1]), left[1:]


def _flips(failure: Floats) -> tuple[Ints, Floats, float]:
    """The uncertain components, cheapest flip first; the costs; ln P of the likeliest state."""
    uncertain = np.flatnonzero((failure > 0) & (failure < 1))
    unlikely = np.minimum(failure[uncertain], 1 - failure[uncertain])
    log_likely = np.log1p(-unlikely)
    cost = log_likely - np.log(unlikely)
    order = np.argsort(cost, kind="stable")
    return uncertain[order], cost[order], float(log_likely.sum())


@kernel
def _take(
    most: int,
    flipped: Ints,
    flip_cost: Floats,
    cost: Floats,
    rest: Ints,
    last: Ints,
    heap: Ints,
    stored: int,
    waiting: int,
    up: Words,
) -> tuple[Floats, int, int]:
    costs, taken = np.empty(most), 0
    while taken < most and waiting > 0:
        state = heap[0]
        waiting -= 1
        _sink(heap, waiting, cost, heap[waiting])
        costs[taken] = cost[state]
        member = state
        while member != 0:
            up[flipped[last[member]], taken >> 6] ^= np.uint64(1) << np.uint64(taken & 63)
            member = rest[member]
        taken += 1
        flip = last[state] + 1
        if flip == len(flipped):
            continue
        for child in range(2 if state != 0 else 1):
            rest[stored] = rest[state] if child else state
            last[stored], cost[stored] = flip, cost[rest[stored]] + flip_cost[flip]
            _rise(heap, waiting, cost, stored)
            stored += 1
            waiting += 1
    return costs[:taken], stored, waiting


@inlined
def _sink(heap: Ints, size: int, cost: Floats, item: int) -> None:
    """Put an item in the place of the heap's first."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and cost[heap[child + 1]] < cost[heap[child]]:
            child += 1
        if cost[heap[child]] >= cost[item]:
            break
        heap[place], place = heap[child], child
    heap[place] = item


@inlined
def _rise(heap: Ints, size: int, cost: Floats, item: int) -> None:
    """Add an item to the heap."""
    place = size
    while place > 0 and cost[heap[(place - 1) // 2]] > cost[item]:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = item


@kernel
def _by_cost(flip_cost: Floats) -> tuple[Floats, Floats]:
    """The number of states and their probability, by rounded cost; the last bin has the rest."""
    count, probability = np.zeros(_COST_STEPS + 1), np.zeros(_COST_STEPS + 1)
    count[0] = probability[0] = 1
    for cost in flip_cost:
        steps, unlikely = int(cost / _COST_STEP + 0.5), np.exp(-cost) / (1 + np.exp(-cost))
        for old in range(_COST_STEPS, -1, -1):
            new, moved = min(old + steps, _COST_STEPS), probability[old] * unlikely
            count[new] = min(count[new] + count[old], 1e300)
            probability[old] -= moved
            probability[new] += moved
    return count, probability
