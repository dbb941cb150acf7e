"""Worlds as bits: how well each fits the reports on supply, and what fails in those that do."""

import numpy as np

from georel.core.arrays import Floats, Ints, Words
from georel.core.estimate import Losses
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence.reports import Supply, Things
from georel.solvers.sample.count import world_losses
from georel.solvers.sample.spread import Layout
from hazard.compiling import kernel

_ZEROS: Floats = 1.0 - np.unpackbits(
    np.arange(256, dtype=np.uint8)[None], axis=0, bitorder="little"
)
"""Bits × bytes: 1 where the byte has a 0."""


class Scorer:
    """Threads may share it. `up` and `reached` are the rows of `layout.blank`."""

    def __init__(self, system: System, supply: Supply, things: Things, question: Question) -> None:
        self.layout, self.supply, self._things = Layout.of(system), supply, things
        self.n_nodes, self._targets = system.n_nodes, question.targets
        weights = np.ones(system.n_nodes) if question.weights is None else question.weights
        self._weights = np.bincount(self.layout.place, weights).astype(np.float64)

    def log_likelihoods(self, up: Words, reached: Words) -> Floats:
        """Spread the supply; gives reports × worlds."""
        self.layout.spread(up, reached)
        lost = ~reached[self.layout.place[self.supply.nodes]]
        bits = np.unpackbits(lost.view(np.uint8), axis=1, bitorder="little")
        return self.supply.log_likelihoods(bits.view(np.bool_))

    def failed(self, up: Words, reached: Words, weight: Floats) -> Floats:
        """The weight of the worlds in which each node, the system and each thing fails."""
        nodes, things = reached[self.layout.place], self._things
        whole = np.bitwise_and.reduce(
            nodes[self._targets] if self._targets is not None else nodes[:0]
        )
        # The row after the components' is always open.
        collapse = np.where(things.collapse < 0, self.layout.n_components, things.collapse)
        rows = np.vstack([nodes, whole, up[things.main] & up[collapse]])
        failed = _look_up(rows.view(np.uint8), weight.reshape(-1, 8) @ _ZEROS)
        failed[self.n_nodes] += np.nan if self._targets is None else 0
        return failed

    def losses(self, reached: Words, weight: Floats) -> Losses:
        """The total loss in each world that has any weight."""
        return Losses(world_losses(reached, self._weights)[weight > 0], weight[weight > 0])


@kernel
def _look_up(rows: Ints, weight_of_byte: Floats) -> Floats:
    totals = np.zeros(len(rows))
    for row in range(len(rows)):
        for place in range(rows.shape[1]):
            totals[row] += weight_of_byte[place, rows[row, place]]
    return totals
