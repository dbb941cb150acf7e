"""Batches of splitting over the listed fields, and the intervals that they give."""

import math
from contextlib import closing

import numpy as np
from scipy.special import stdtrit

from georel.batches.run import Deadline, in_order
from georel.batches.tally import Batch, Tally
from georel.core.arrays import Bools, Floats, Ints
from georel.core.chances import Fields
from georel.core.estimate import CONFIDENCE
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.rare.cuts import least_failure
from georel.solvers.rare.gates import gates_of
from georel.solvers.rare.splitting import Splitting
from georel.solvers.stopping import PILOT_BATCHES, Schedule

LEAST_TRIALS, _MOST_TRIALS = 32, 256
"""Trials for each node at each step of one batch."""
BYTES_PER_NODE_TRIAL = 256
_FIELD_DRAWS = 8
_BELOW_KNOWN = 0.05
_MOST_WORK = 2e8
"""Trials × the system's size at which an unreachable tolerance is given up: some minutes."""


class Sampler:
    """Batches with a column for each seed and then, `jointly`, one for any of them."""

    def __init__(
        self, system: System, fields: Fields, seeds: Ints, question: Question, *, jointly: bool
    ) -> None:
        self._question = question
        self._failure = np.ascontiguousarray(fields.failure.T, np.float64)
        self._weight = fields.weight / len(fields.weight)
        self._share = self._weight / self._weight.sum()
        gates = gates_of(system, self._failure.max(axis=0) > 0)
        self._floor = 0.0 if question.relative_tolerance is None else question.relative_floor
        self._splittings = [(Splitting(gates, seeds), slice(len(seeds)))]
        self._least = least_failure(gates, fields, seeds)
        if jointly:
            self._splittings.append((Splitting(gates, seeds, jointly=True), slice(-1, None)))
            self._least = np.append(self._least, self._least.max())

        # Room is left for eight threads however many there are, so that they change nothing.
        fit = question.memory // (8 * BYTES_PER_NODE_TRIAL * gates.arcs.n_nodes)
        self._per_draw = int(np.clip(fit, LEAST_TRIALS, _MOST_TRIALS)) // _FIELD_DRAWS
        self._trials = self._per_draw * _FIELD_DRAWS
        size = gates.arcs.n_nodes + 100 * min(len(self._weight), _FIELD_DRAWS)
        self.schedule = Schedule(
            PILOT_BATCHES,
            max(int(_MOST_WORK / (self._trials * size)), 8 * PILOT_BATCHES),
            question.samples and max(math.ceil(question.samples / self._trials), 2),
        )

    def share_out_fields(self, deadline: Deadline) -> None:
        """Draw each field about as often as it matters to the node that needs it most."""
        count = len(self._weight)
        if count == 1:
            return

        def pilot(field: int) -> Floats:
            rng = np.random.default_rng([self._question.seed, 0, field])
            return self._run(field, _FIELD_DRAWS, self._weight[field], rng)

        parts = np.zeros((count, len(self._least)))
        with closing(in_order(pilot, range(count), self._question.threads)) as pilots:
            for field, part in enumerate(pilots):
                parts[field] = part
                self._question.progress(field + 1, count)
                if deadline.passed():
                    break
        need = (parts / np.maximum(parts.sum(axis=0), max(self._floor, 1e-300))).max(axis=1)
        # The pilot is rough, so no field is left out altogether.
        self._share = need + (0.1 * self._share + 0.05 / count) * max(need.sum(), 1e-300)
        self._share /= self._share.sum()

    def batch(self, index: int) -> Batch:
        """One unbiased estimate, from fields drawn at even steps through their shares."""
        rng = np.random.default_rng([self._question.seed, 1, index])
        steps = (np.arange(_FIELD_DRAWS) + rng.random()) / _FIELD_DRAWS
        drawn = np.bincount(np.searchsorted(np.cumsum(self._share[:-1]), steps, side="right"))
        total = np.zeros(len(self._least))
        for field in np.flatnonzero(drawn):
            weight = self._weight[field] / self._share[field]
            part = self._run(int(field), self._per_draw * drawn[field], weight, rng)
            total += part * drawn[field] / _FIELD_DRAWS
        return Batch(total, self._trials)

    def answers(self, tally: Tally) -> tuple[Floats, Bools]:
        """Rows of failure, lower and upper; and where a known cut is above the upper limit.

        The spread between batches cannot show what no batch saw, so the error of plain counting
        over as many trials is added to it. The limits are even on a log scale.
        """
        mean = np.clip(tally.mean, 1e-300, 1)
        spread = np.sqrt(tally.variance) / mean * stdtrit(tally.batches - 1, (1 + CONFIDENCE) / 2)
        unseen = 3 / tally.draws
        factor = np.exp(np.minimum(np.hypot(spread, 2 * np.sqrt((1 - mean) / tally.draws)), 50))
        upper = mean * factor + unseen * np.maximum(mean, self._floor)
        missed = upper < self._least
        upper = np.where(missed, self._least + unseen, upper)
        answers = np.stack([mean, mean / factor * (1 - unseen), upper])
        return np.clip(answers, self._least, 1), missed

    def excess(self, tally: Tally) -> float:
        """The widest half-width over that allowed; a missed cut asks for four times the work."""
        (failure, _, upper), missed = self.answers(tally)
        ratio = (upper - failure) / self._question.allowed(failure)
        return float(np.where(missed, np.minimum(ratio, 2), ratio).max())

    def _run(self, field: int, trials: int, weight: float, rng: np.random.Generator) -> Floats:
        """One field's weighted estimate. What is far below a known cut is not worth trials."""
        floor = np.maximum(self._floor, _BELOW_KNOWN * self._least) / max(weight, 1e-300)
        parts = [
            splitting.run(self._failure[field], trials, floor[columns], rng)
            for splitting, columns in self._splittings
        ]
        return weight * np.concatenate(parts)
