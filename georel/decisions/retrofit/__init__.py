"""Chooses what to strengthen within a budget, and judges the choice on other samples."""

from dataclasses import dataclass, replace

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Floats
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.importance import counted_weights
from georel.decisions.limits import schedule
from georel.decisions.retrofit.candidates import Candidates, Plan
from georel.decisions.retrofit.judging import Verdict, judge
from georel.decisions.retrofit.rehearsal import Rehearsal
from georel.decisions.retrofit.search import Search
from georel.decisions.whatif.draws import other_seed
from georel.decisions.whatif.wiring import wire

CURVE = (0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
"""The budgets of the curve, as multiples of the one given."""
_SEARCH_SHARE = 0.7
"""Of a time limit; the rest is kept for judging."""
_CUT_SHORT = (
    "The search for a retrofit plan stopped at the time limit. The benefits stated hold, but "
    "better plans may exist and money may be left unspent; raise --time-limit."
)


@dataclass(frozen=True, eq=False)
class Retrofit:
    """A plan for each budget of the curve, and the plans of taking the weakest first."""

    budgets: Floats
    asked: int
    """The position of the budget that was given."""
    plans: list[Plan]
    verdict: Verdict
    """Its benefits are those of `plans`, then those of taking the weakest first."""
    warnings: tuple[str, ...]


def plan_retrofit(
    system: System, candidates: Candidates, budget: float, question: Question
) -> Retrofit:
    """Search in one set of worlds, and state the benefits from another."""
    whole = Deadline(question.time_limit)
    deadline = Deadline(question.time_limit and _SEARCH_SHARE * question.time_limit)
    wiring = wire(system, candidates.can_fail(), counted_weights(system, question))
    rehearsal = Rehearsal(wiring, candidates, other_seed(question.seed, 2), question.threads)
    search = Search(rehearsal, other_seed(question.seed, 3), deadline)
    budgets, asked = budget * np.array(CURVE), CURVE.index(1.0)
    plans: list[Plan] = []
    for step, amount in enumerate(budgets):
        plans.append(search.best(amount, plans[-1] if plans else Plan(), thorough=step == asked))
        question.progress(step + 1, len(budgets))
    warnings = (_CUT_SHORT,) if deadline.passed() else ()
    naive = [candidates.weakest_first(amount) for amount in budgets]
    fresh = replace(question, seed=other_seed(question.seed, 4), time_limit=whole.left())
    verdict = judge(wiring, candidates, plans + naive, asked, schedule(system, question), fresh)
    return Retrofit(budgets, asked, plans, verdict, warnings + verdict.warnings)
