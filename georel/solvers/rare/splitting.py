"""One unbiased estimate of every node's failure chance, by splitting.

Let every component start broken and be repaired after an exponential time of rate −ln q, so that at
time 1 it is still broken with its own chance q. Supply spreads as repairs are made, and leaves
pockets behind. A pocket that appears at time t lasts until time 1 with a known chance, which is
credited to its nodes at once. What remains is to find the pockets that it may break up into; trials
are shared out so that each node gets as many as any other, however rare its pockets have become.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from georel.core.arrays import Bools, Floats, Ints
from georel.solvers.arcs import Arcs
from georel.solvers.rare.gates import OPEN, Gates
from georel.solvers.rare.pockets import Pockets, Step, break_up

_MOST_STEPS = 256
_KEPT_TRIALS = 0.5
"""Pockets worth fewer trials than this are thinned out at random."""


class Splitting:
    """Estimates the chance that each seed is cut off or, `jointly`, that any is."""

    def __init__(self, gates: Gates, seeds: Ints, *, jointly: bool = False) -> None:
        self._gates, self._whole = gates, gates.whole if jointly else -1
        self._seeds = np.zeros(gates.arcs.n_nodes, np.bool_)
        self._seeds[seeds] = True
        self.counted = np.array([gates.whole]) if jointly else seeds
        self._n_items = gates.arcs.n_nodes + 2 * (gates.switch + 1)
        self._keys = np.random.default_rng(0).integers(2**64, size=self._n_items, dtype=np.uint64)
        nodes = np.union1d(np.flatnonzero(_upstream(gates.arcs, seeds)), self.counted)
        items = np.append(nodes[nodes != gates.root], gates.arcs.n_nodes + 2 * gates.switch)
        one = np.ones(1)
        self._switched_off = Pockets(
            items.astype(np.int32), np.array([len(items)]), one, one, self._keys[:1]
        )

    def run(self, failure: Floats, trials: int, floor: Floats, rng: np.random.Generator) -> Floats:
        """The counted nodes' failure chances, with about `trials` for each at every step.

        A node whose chance falls below its `floor` gets fewer trials, in proportion.
        """
        failure = np.append(failure, np.exp(-1))
        rate = -np.log(np.where(failure > 0, failure, 1))
        switch_on = Step(rate, 1e3, failure, np.ceil(failure))
        born = self._break_up(self._switched_off, np.ones(1, np.int64), switch_on, rng)
        pockets, time = born, 0.0
        total, slowest = np.zeros(len(self.counted)), self._own_rates(failure, rate)
        while True:
            lasting = born.weight * np.exp(-born.rate * (1 - time))
            total += born.sums(lasting, self._n_items)[self.counted]
            if time >= 1 or not len(pockets.size):
                return total
            np.minimum.at(slowest, born.items, np.repeat(born.rate, born.size))
            mass = pockets.sums(pockets.weight, self._n_items)[self.counted]
            # No node's likeliest pocket should lose more than 1 − 1/e of its weight in a step.
            pace = slowest[self.counted][mass > floor].max(initial=1)
            end = min(1.0, time + 1 / min(pace, _MOST_STEPS))
            step = Step(rate, end - time, failure ** (end - time), failure**end)
            worth = trials * self._shares(pockets, np.maximum(mass, floor))
            pockets, born = self._advance(pockets, worth, step, rng)
            time = end

    def _advance(
        self, pockets: Pockets, worth: Floats, step: Step, rng: np.random.Generator
    ) -> tuple[Pockets, Pockets]:
        """All the pockets after a step, and the new ones. `worth` is in trials."""
        changes = -np.expm1(-pockets.rate * step.length)
        lasts = np.exp(-pockets.rate * step.length)
        second = pockets.items[np.cumsum(pockets.size) - pockets.size + (pockets.size > 1)]
        divisible = (pockets.size > 1) & (second < self._gates.arcs.n_nodes)
        due = worth * changes * divisible
        children = _thinned(np.where(due > 1, np.ceil(due), due), rng)
        each = pockets.weight * changes / np.where(due > 1, children, np.maximum(due, 1e-300))
        born = self._break_up(pockets._replace(weight=each), children, step, rng)
        keep = np.clip(worth * lasts / _KEPT_TRIALS, 1e-300, 1)
        left = pockets._replace(weight=pockets.weight * lasts / keep).only(_thinned(keep, rng) > 0)
        return left.merged(born), born

    def _break_up(
        self, parents: Pockets, children: Ints, step: Step, rng: np.random.Generator
    ) -> Pockets:
        return break_up(
            self._gates.arcs, parents, children, step, self._seeds, self._whole, self._keys, rng
        )

    def _shares(self, pockets: Pockets, mass: Floats) -> Floats:
        """Each pocket's largest share in the weight of any of its counted nodes."""
        least = np.full(self._n_items, np.inf)
        least[self.counted] = np.maximum(mass, 1e-300)
        starts = np.cumsum(pockets.size) - pockets.size
        return pockets.weight / np.minimum.reduceat(least[pockets.items], starts)

    def _own_rates(self, failure: Floats, rate: Floats) -> Floats:
        """The rate at which each node would be reached if it were a pocket by itself."""
        gate = self._gates.arcs.in_gate
        of_arc = np.where((gate == OPEN) | (failure[gate] == 0), np.inf, rate[gate])
        rates = np.zeros(self._n_items)
        np.add.at(rates, self._gates.arcs.in_head, of_arc)
        rates[self._gates.whole] = np.inf
        return rates


def _thinned(due: Floats, rng: np.random.Generator) -> Ints:
    """Whole numbers with these means, whose running total stays within 1 of theirs."""
    whole = np.floor(due)
    extra = np.diff(np.floor(np.cumsum(due - whole) + rng.random()), prepend=0)
    return (whole + extra).astype(np.int64)


def _upstream(arcs: Arcs, seeds: Ints) -> Bools:
    """The nodes from which some seed can be reached."""
    backwards = csr_array(
        (np.ones(len(arcs.in_tail)), arcs.in_tail, arcs.first_in),
        (arcs.n_nodes,) * 2,
    )
    return np.isfinite(dijkstra(backwards, indices=seeds, unweighted=True, min_only=True))
