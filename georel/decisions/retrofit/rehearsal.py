"""The fixed worlds in which plans are compared while one is chosen."""

from collections.abc import Sequence

import numpy as np

from georel.batches.run import in_order
from georel.core.arrays import Floats, Words
from georel.decisions.retrofit.candidates import Candidates, Plan
from georel.decisions.whatif import draws, kernels
from georel.decisions.whatif.kernels import WORLDS
from georel.decisions.whatif.wiring import Wiring

_ARC_WORDS = 2**20
"""Arcs × words of worlds to aim for, within the next two limits."""
_FEWEST_WORDS, _MOST_WORDS = 32, 256
_MOST_DRAWS = 32
"""Where losses are rare, up to this many worlds are drawn for each that is kept."""
_PARTS = 4


class Rehearsal:
    """Holds only worlds in which strengthening every candidate would save something."""

    def __init__(self, wiring: Wiring, candidates: Candidates, seed: int, threads: int) -> None:
        self.wiring, self.candidates = wiring, candidates
        words = int(np.clip(_ARC_WORDS // len(wiring.head), _FEWEST_WORDS, _MOST_WORDS))
        self._room = kernels.room_for(wiring)
        self._unknown = np.zeros(len(wiring.weight), np.uint64)
        self.now, self.better, self.weight = self._telling_worlds(seed, words)
        self._known = np.array([self.reached(up) for up in self.now])
        self.size = len(self.now) * len(wiring.head)
        """A measure of what one comparison costs."""
        self._threads = threads if self.size > _ARC_WORDS // 8 else 1

    def reached(self, up: Words) -> Words:
        """Each node's word, given each component's."""
        kernels.settle(self.wiring, self._room, up, self._unknown)
        return self._room.reached.copy()

    def gains(self, plan: Plan, moves: Sequence[Plan]) -> tuple[Floats, float]:
        """What adding each move to a plan would save, and the loss under the plan itself."""
        first, members = self.candidates.grouped(moves)
        now = self.candidates.states(plan, self.now, self.better)
        edges = np.linspace(0, len(now), _PARTS + 1).astype(int)

        def work(part: int) -> Floats:
            rows = slice(edges[part], edges[part + 1])
            worlds = now[rows], self.better[rows], self._known[rows], self.weight[rows]
            room = kernels.room_for(self.wiring)
            return kernels.try_moves(self.wiring, room, first, members, *worlds)

        totals = np.sum(list(in_order(work, range(_PARTS), self._threads)), axis=0)
        return totals[:-1], float(totals[-1])

    def worth(self, plan: Plan) -> Floats:
        """What leaving out each candidate of a plan, in rising order, would lose."""
        worlds = zip(self.now, self.better, self.weight, strict=True)
        first, members = self.candidates.grouped([n] for n in sorted(plan))
        done = self.candidates.states(plan, self.now, self.better)
        worth = np.zeros(len(plan))
        for up, (now, better, weight) in zip(done, worlds, strict=True):
            steps = kernels.mend_each(self.wiring, self._room, first, members, up, now, better)
            worth += np.add.reduceat(steps[members] @ weight, first[:-1])
        return worth

    def _telling_worlds(self, seed: int, words: int) -> tuple[Words, Words, Floats]:
        """Packed anew, 64 to a word; the last word is padded with worlds of no weight."""
        full, weights = [], []
        waiting = np.ones((2, len(self.candidates.of_component), 0), np.bool_)
        for index in range(_MOST_DRAWS * words):
            *both, weight = self.candidates.draw(seed, index)
            lost = [kernels.settle(self.wiring, self._room, up, self._unknown) for up in both]
            telling = lost[0] > lost[1]
            waiting = np.dstack([waiting, draws.unpacked(np.array(both))[..., telling]])
            weights.append(weight[telling])
            if waiting.shape[2] >= WORLDS:
                full.append(draws.packed(waiting[..., :WORLDS]))
                waiting = waiting[..., WORLDS:]
            if len(full) == words:
                break
        spare = WORLDS - waiting.shape[2]
        full.append(draws.packed(np.pad(waiting, [(0, 0), (0, 0), (0, spare)], constant_values=1)))
        now, better = np.stack(full, axis=1)
        return now, better, np.concatenate([*weights, np.zeros(spare)]).reshape(-1, WORLDS)
