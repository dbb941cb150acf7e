"""States the benefit of some plans, from worlds that had no part in choosing them."""

from dataclasses import dataclass

import numpy as np

from georel.batches.tally import Batch, Tally
from georel.core.question import Question
from georel.decisions.limits import Limited
from georel.decisions.retrofit.candidates import Candidates, Plan
from georel.decisions.whatif import kernels
from georel.decisions.whatif.wiring import Wiring
from georel.solvers.stopping import Schedule, sample_until_narrow

_BENEFIT_SHARE = 0.05
"""Unless told otherwise, the main plan's benefit is sampled to within this share of itself."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """Means over the same worlds, in units of the nodes' weights."""

    benefit: Limited
    """Of each plan."""
    worth: Limited
    """What the main plan would lose without each of its candidates, in rising order."""
    loss: float
    """With nothing strengthened."""
    samples: int
    warnings: tuple[str, ...]


def judge(
    wiring: Wiring,
    candidates: Candidates,
    plans: list[Plan],
    main: int,
    schedule: Schedule,
    question: Question,
) -> Verdict:
    """Sample until the benefit of `plans[main]` is known well enough."""
    starts, moved = candidates.grouped(plans)
    first, members = candidates.grouped([n] for n in sorted(plans[main]))
    unknown = np.zeros((1, len(wiring.weight)), np.uint64)
    sizes = np.array([*map(len, plans), 1, *np.diff(first)])
    most = wiring.weight.sum() * (sizes > 0)

    def work(index: int) -> Batch:
        now, better, weight = candidates.draw(question.seed, index)
        room, weight = kernels.room_for(wiring), weight / len(weight)
        states = now[None], better[None], unknown
        totals = kernels.try_moves(wiring, room, starts, moved, *states, weight[None])
        done = candidates.states(plans[main], now, better)
        steps = kernels.mend_each(wiring, room, first, members, done, now, better)[members] @ weight
        worth = np.add.reduceat(steps, first[:-1])
        return Batch(np.append(totals, worth), len(weight))

    def limited(tally: Tally, part: slice) -> Limited:
        return Limited.sampled(
            tally.mean[part], tally.variance[part], most[part], tally.batches, tally.draws
        )

    def excess(tally: Tally) -> float:
        part, share = slice(main, main + 1), question.relative_tolerance or _BENEFIT_SHARE
        allowed = share * (tally.mean[main] or most[main] / tally.draws)
        return limited(tally, part).excess(tally.variance[part], allowed)

    tally, warnings = sample_until_narrow(work, excess, schedule, question)
    count = len(plans)
    benefit, worth = limited(tally, slice(count)), limited(tally, slice(count + 1, None))
    return Verdict(benefit, worth, float(tally.mean[count]), tally.draws, warnings)
