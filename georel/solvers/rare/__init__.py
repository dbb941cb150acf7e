"""A sampler for rare failures, whose relative error hardly grows as the chances shrink."""

from dataclasses import replace

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Bools
from georel.core.chances import Chances
from georel.core.errors import InputError
from georel.core.estimate import Chance, Estimate
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.rare.sampler import BYTES_PER_NODE_TRIAL, LEAST_TRIALS, Sampler
from georel.solvers.sample.spread import Layout
from georel.solvers.stopping import sample_until_narrow

_SAMPLED_FIELDS = (
    "the rare-failure sampler needs chances that are independent or share one common factor, and "
    "these vary with sampled fields. Use --method sample, or --median to fix the shaking."
)
_MISSED = (
    "At {count:,} nodes a known cut is likelier than all the failures that were sampled. They show "
    "that cut's chance, with a wide upper limit; try --method exact."
)


def refusal(system: System, chances: Chances, question: Question) -> str | None:
    """It needs fields that can be listed, and room for its pockets."""
    if chances.listed() is None:
        return _SAMPLED_FIELDS
    if LEAST_TRIALS * BYTES_PER_NODE_TRIAL * system.n_nodes > question.memory:
        return (
            f"{system.n_nodes:,} nodes do not fit in the rare-failure sampler's memory. "
            "Use --method sample, or --area for a part of the network."
        )
    return None


def solve(system: System, chances: Chances, question: Question) -> Estimate:
    """Sample until every node's interval is within the tolerance. What is certain is exact."""
    deadline, fields = Deadline(question.time_limit), chances.listed()
    if fields is None:
        raise InputError(f"--method rare cannot take this problem: {_SAMPLED_FIELDS}")
    never = _supplied_when(system, fields.failure.max(axis=1) == 0)
    always = ~_supplied_when(system, fields.failure.min(axis=1) < 1)
    known = np.select([never, always], [0, 1], np.nan)
    estimate = Estimate(known, known.copy(), known.copy(), "rare", "confidence")
    wanted = np.arange(system.n_nodes) if question.targets is None else np.unique(question.targets)
    seeds, lost = wanted[np.isnan(known[wanted])], always[wanted].any()
    whole = Chance(*[float(lost)] * 3)
    if len(seeds):
        jointly = question.targets is not None and len(seeds) > 1 and not lost
        sampler = Sampler(system, fields, seeds, question, jointly=jointly)
        sampler.share_out_fields(deadline)
        tally, warnings = sample_until_narrow(
            sampler.batch,
            sampler.excess,
            sampler.schedule,
            replace(question, time_limit=deadline.left()),
        )
        answers, missed = sampler.answers(tally)
        for column, row in zip((known, estimate.lower, estimate.upper), answers, strict=True):
            column[seeds] = row[: len(seeds)]
        if missed.any():
            warnings += (_MISSED.format(count=missed[: len(seeds)].sum()),)
        whole = whole if lost else Chance(*answers[:, -1].tolist())
        work = {"fields": len(fields.weight), "batches": tally.batches}
        estimate = replace(estimate, samples=tally.draws, work=work, warnings=warnings)
    return replace(estimate, system=None if question.targets is None else whole)


def _supplied_when(system: System, works: Bools) -> Bools:
    layout = Layout.of(system)
    up, reached = layout.blank(1)
    up[: len(works), 0] = works
    layout.spread(up, reached)
    return (reached[layout.place, 0] & np.uint64(1)) == 1
