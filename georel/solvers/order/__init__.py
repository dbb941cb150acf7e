"""ORDER: bounds from the most probable states (Li and Silvester 1984).

A node's failure chance is at least that of the listed states that cut it off, and at most that
plus the probability of all the states not listed. One list serves every node.
"""

from dataclasses import dataclass, replace

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Bools, Floats, Words
from georel.core.chances import Chances
from georel.core.estimate import Chance, Estimate
from georel.core.question import Question, no_progress
from georel.core.system import System
from georel.solvers import bounding
from georel.solvers.order.states import BYTES_PER_STATE, States, gap_curve
from georel.solvers.sample.spread import Layout
from georel.solvers.stopping import widest
from hazard.compiling import kernel

_FREE_WORK, _MOST_WORK = 2**26, 2**32
"""States × the system's size: what is too little to save, and what takes some seconds."""
_STATE_WORK = 1000
"""The work of listing one state, in links searched."""
_LEAST_STATES = 256
_ROUND_WORDS = 2**20
_PLANNING_FIELDS = 8
_CURE = "ORDER suits networks that expect less than about one failure; try --method auto."


@dataclass(frozen=True)
class Forecast:
    """What a run will come to, known without searching the network."""

    states: int
    """About how many states it will list, over all fields."""
    gap: float
    """About the least gap between the bounds that its budget allows."""
    closes: bool
    """False if that is too wide. Under a relative tolerance, True is not a promise."""
    warning: str | None


def refusal(system: System, chances: Chances, question: Question) -> str | None:
    """ORDER takes any problem whose states fit in memory; `forecast` says if it is of use."""
    if _Plan.of(system, chances, question).most > max(_states_that_fit(question), _LEAST_STATES):
        return (
            f"{question.samples:,} states do not fit in memory. "
            f"Give --samples {_states_that_fit(question)} or fewer."
        )
    return None


def forecast(system: System, chances: Chances, question: Question) -> Forecast:
    """Foresee the gap, which depends on the chances alone."""
    plan = _Plan.of(system, chances, question)
    fields = bounding.typical_fields(chances, question.seed, _PLANNING_FIELDS).T * _used(system)
    expected_failures = fields.sum(axis=1).mean()
    allowed = 2 * float(question.allowed(np.minimum(expected_failures, 1)))
    gaps, needs = [], []
    for failure in fields:
        count, left = gap_curve(failure)
        gaps.append(np.interp(plan.most, np.r_[0, count], np.r_[1, left]))
        needs.append(count[left <= allowed].min(initial=plan.most))
    gap, states = float(np.mean(gaps)), int(np.mean(needs) * plan.fields)
    if gap <= allowed:
        return Forecast(states, gap, True, None)
    warning = (
        f"ORDER cannot reach the tolerance: {expected_failures:.3g} components are expected to "
        f"fail, so {states:,} states will leave its bounds about {gap:.3g} apart."
    )
    return Forecast(states, gap, False, warning)


def solve(system: System, chances: Chances, question: Question) -> Estimate:
    """List states until the gap is within the tolerance, or `question.samples` of them."""
    if warning := forecast(system, chances, question).warning:
        question.forewarn(f"{warning} {_CURE}")
    search = _Search(system, _Plan.of(system, chances, question), question)
    both = bounding.average_bounds(search.evaluate, chances, search.question_of_fields, "order")
    answers = np.stack([both.failure, both.lower, both.upper])
    failure, lower, upper = answers[:, : system.n_nodes]
    estimate = replace(
        both,
        failure=failure,
        lower=lower,
        upper=upper,
        system=None if question.targets is None else Chance(*answers[:, -1].tolist()),
        work={**both.work, "states": sum(search.counts)},
    )
    stop = "at the time limit" if search.deadline.passed() else "at its limit of states"
    return bounding.with_gap_warning(estimate, question, f"ORDER stopped {stop}. {_CURE}")


@dataclass(frozen=True)
class _Plan:
    """The least and the most states in each field, and the question that each must answer."""

    fields: int
    least: int
    most: int
    question: Question

    @classmethod
    def of(cls, system: System, chances: Chances, question: Question) -> "_Plan":
        fields = bounding.field_count(chances)
        if chances.listed() is None:
            question = bounding.tightened(question, bounding.GAP_SHARE)
        work = fields * (_STATE_WORK + system.n_links + system.n_nodes)
        most = max(min(_MOST_WORK // work, _states_that_fit(question)), _LEAST_STATES)
        most = min(question.samples or most, 2 ** int(_used(system)[chances.can_fail()].sum()))
        least = question.samples or _FREE_WORK // work + _LEAST_STATES
        return cls(fields, min(least, most), most, question)


class _Search:
    """Bounds for each node and then, with targets, for the system. Threads may share it."""

    def __init__(self, system: System, plan: _Plan, question: Question) -> None:
        self._layout, self._plan, self._used = Layout.of(system), plan, _used(system)
        self._targets = question.targets
        self._most_words = max(1, _ROUND_WORDS // (self._layout.n_rows + system.n_nodes))
        self.deadline = Deadline(question.time_limit)
        self.counts: list[int] = []
        # One field reports its states; many report their number.
        alone = plan.fields == 1
        self._progress = question.progress if alone else no_progress
        self.question_of_fields = replace(question, progress=no_progress) if alone else question

    def evaluate(self, failure: Floats) -> tuple[Floats, Floats]:
        """Rows × fields of low and high failure chances."""
        low, high = zip(*(self._bounds(field) for field in failure.T * self._used), strict=True)
        return np.column_stack(low), np.column_stack(high)

    def _bounds(self, failure: Floats) -> tuple[Floats, Floats]:
        plan, states = self._plan, States(failure.astype(np.float64))
        always, ever = self._cut_off_when(failure < 1), self._cut_off_when(failure == 0)
        low, planned = always, plan.least
        while True:
            count = min(planned - states.count, 64 * self._most_words)
            up, reached = self._layout.blank(-(-count // 64))
            probability = states.take(count, up)
            low = np.minimum(low + self._cut_off(up, reached, probability), 1)
            self._progress(states.count, planned)
            spent = len(probability) < count or states.count == plan.most or self.deadline.passed()
            if spent or states.count == planned:
                high = np.minimum(low + states.remainder(), ever)
                if spent or widest((high - low) / 2, low, plan.question) <= 1:
                    self.counts.append(states.count)
                    return low, high
                planned = min(2 * planned, plan.most)

    def _cut_off_when(self, works: Bools) -> Floats:
        """1 for the rows that are cut off in one state, else 0."""
        up, reached = self._layout.blank(1)
        up[: len(works), 0] = works
        return self._cut_off(up, reached, np.ones(1))

    def _cut_off(self, up: Words, reached: Words, probability: Floats) -> Floats:
        self._layout.spread(up, reached)
        totals = _probability_cut_off(reached, probability)[self._layout.place]
        if self._targets is None:
            return totals
        every = np.bitwise_and.reduce(reached[self._layout.place[self._targets]], keepdims=True)
        return np.append(totals, _probability_cut_off(every, probability))


def _used(system: System) -> Floats:
    """1 for the components that own something, else 0."""
    used = np.zeros(system.n_components)
    used[system.link_owners[:, 0]] = used[system.node_owners[:, 0]] = 1
    return used


def _states_that_fit(question: Question) -> int:
    return question.memory // BYTES_PER_STATE


@kernel(fastmath={"reassoc"})
def _probability_cut_off(reached: Words, probability: Floats) -> Floats:
    """Each row's total probability of the states whose bit is 0."""
    totals = np.zeros(len(reached))
    for row in range(len(reached)):
        for lane in range(reached.shape[1]):
            lost, total = ~reached[row, lane], 0.0
            if lost != 0:
                states = probability[64 * lane : 64 * lane + 64]
                for bit in range(len(states)):
                    total += states[bit] if (lost >> np.uint64(bit)) & np.uint64(1) else 0.0
            totals[row] += total
    return totals
