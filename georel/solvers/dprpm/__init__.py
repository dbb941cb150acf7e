"""dPrPm: bounds for every node of an acyclic network (Tong and Tien 2019)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from georel.batches.run import Deadline
from georel.core.arrays import Floats, Ints
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.core.errors import TooLargeError
from georel.core.estimate import Estimate
from georel.core.question import Progress, Question, no_progress
from georel.core.system import System
from georel.solvers import bounding
from georel.solvers.dprpm.passes import Route
from georel.solvers.shrink import shrink

MOST_SHARED = 10
"""Components that own several links or nodes. Each doubles the work."""
_LEAST_ORDERS, _MOST_ORDERS, _MOST_KEPT = 20, 1000, 8
_SEARCH_WORK, _AVERAGING_WORK = 1e8, 1e9
"""Links × open nodes × fields to spend on trying orders, and on using them over many fields."""
_STEP_WORK = 30
"""The overhead of one link, in open nodes."""
_PLANNING_FIELDS = 3


def refusal(system: System, chances: Chances, question: Question) -> str | None:
    """It needs one-way links without cycles, and few components that own several links."""
    used = system.supplied[system.tail] & (system.tail != system.head)
    cure = (
        "For a layer, give --direction from-sources, which points each link away from its nearest "
        "source; the answer is then that of the oriented network, which has fewer paths. Or use "
        "--method exact."
    )
    if two_way := int((used & ~system.directed).sum()):
        return f"dPrPm needs one-way links without cycles, and {two_way:,} are two-way. {cure}"
    arcs = (np.ones(used.sum()), (system.tail[used], system.head[used]))
    _, loop = connected_components(csr_array(arcs, (system.n_nodes,) * 2), connection="strong")
    if on_cycles := int((np.bincount(loop)[loop] > 1).sum()):
        return f"dPrPm needs a network without cycles, and {on_cycles:,} nodes lie on one. {cure}"
    shared = int(chances.can_fail()[_shared(system)].sum())
    if shared > MOST_SHARED:
        return (
            f"{shared:,} components each take out several links or nodes, and dPrPm can allow for "
            f"only {MOST_SHARED}. Use --method exact or sample."
        )
    return None


def solve(system: System, chances: Chances, question: Question) -> Estimate:
    """Keep each node's best bounds over many orders of the links, or `question.samples` of them."""
    can_fail = chances.can_fail()
    shrunk = shrink(
        replace(
            system,
            link_owners=system.link_owners[can_fail[system.link_owners[:, 0]]],
            node_owners=system.node_owners[can_fail[system.node_owners[:, 0]]],
        )
    )
    passes, fields = _Passes(shrunk.system, question), bounding.field_count(chances)
    of_fields = question
    if fields == 1:
        passes.progress, of_fields = question.progress, replace(question, progress=no_progress)
    elif question.samples is None:
        typical = bounding.typical_fields(chances, question.seed, _PLANNING_FIELDS)
        passes.keep_best(shrunk.fields(typical), fields)
    estimate = bounding.average_bounds(shrunk.around(passes.evaluate), chances, of_fields, "dprpm")
    estimate = replace(estimate, work={**estimate.work, "orders": passes.orders_used})
    cause = "stopped at the time limit" if passes.deadline.passed() else "is loose on meshes"
    return bounding.with_gap_warning(estimate, question, f"dPrPm {cause}; try --method auto.")


class _Passes:
    """Bounds over several orders, for each state of the shared components in turn."""

    def __init__(self, system: System, question: Question) -> None:
        self._system, self._question, self._shared = system, question, _shared(system)
        self.deadline = Deadline(question.time_limit)
        self.progress: Progress = no_progress
        self.orders_used = 0
        self._kept: list[Route] = []
        first = self._route(0)
        if not self._fits(first):
            raise TooLargeError(
                f"dPrPm would hold {first.width:,} nodes open at once, which does not fit in "
                "memory. Use --method sample."
            )
        self._work = 2 ** len(self._shared) * (system.n_links + 1) * (first.width + _STEP_WORK)
        affordable = int(np.clip(_SEARCH_WORK / self._work, _LEAST_ORDERS, _MOST_ORDERS))
        self._orders = question.samples or affordable

    def keep_best(self, typical: Floats, fields: int) -> None:
        """Keep the few orders that together leave the least total gap in some typical fields."""
        routes, lows, highs = [], [], []
        for route in self._routes(max(self._orders // 4, _LEAST_ORDERS)):
            self._kept = [route]
            low, high = self.evaluate(typical)
            routes.append(route)
            lows.append(low.mean(axis=1))
            highs.append(high.mean(axis=1))
        low, high, self._kept, gap = np.array(lows), np.array(highs), [], np.inf
        for _ in range(int(np.clip(_AVERAGING_WORK / (self._work * fields), 1, _MOST_KEPT))):
            gaps = (high - low).sum(axis=1)
            best = int(gaps.argmin())
            if gaps[best] >= gap:
                break
            self._kept.append(routes[best])
            low, high, gap = np.maximum(low, low[best]), np.minimum(high, high[best]), gaps[best]

    def evaluate(self, failure: Floats) -> tuple[Floats, Floats]:
        """Nodes × fields of low and high failure chances."""
        system, shared, fields = self._system, self._shared, failure.shape[1]
        low, high = np.zeros((2, fields, system.n_nodes))
        cases = np.arange(fields << len(shared))
        for part in np.array_split(cases, -(-len(cases) // FIELDS_PER_BATCH)):
            state, field = np.divmod(part, fields)
            given = failure[:, field].astype(np.float64)
            down = state >> np.arange(len(shared))[:, None] & 1
            weight = np.where(down, given[shared], 1 - given[shared]).prod(axis=0)[:, None]
            given[shared] = down
            best_low, best_high = self._best_bounds(given)
            np.add.at(low, field, weight * best_low)
            np.add.at(high, field, weight * best_high)
        return low.T.clip(0, 1), high.T.clip(0, 1)

    def _best_bounds(self, failure: Floats) -> tuple[Floats, Floats]:
        system = self._system
        links = _any_owner_fails(failure, system.link_owners, system.n_links)
        nodes = _any_owner_fails(failure, system.node_owners, system.n_nodes)
        low, high, used = np.zeros(nodes.shape), np.ones(nodes.shape), 0
        for used, route in enumerate(self._kept or self._routes(self._orders), 1):
            new_low, new_high = route.bounds(links, nodes)
            low, high = np.maximum(low, new_low), np.minimum(high, new_high)
            self.progress(used, self._orders)
            closed = self._question.samples is None and (high - low <= 1e-11 * high).all()
            if closed or self.deadline.passed():
                break
        self.orders_used = max(self.orders_used, used)
        return np.minimum(low, high), high

    def _routes(self, count: int) -> Iterator[Route]:
        for index in range(count):
            if index and self.deadline.passed():
                return
            if self._fits(route := self._route(index)):
                yield route

    def _route(self, index: int) -> Route:
        """The first order is depth first, which keeps the fewest nodes open."""
        rng = np.random.default_rng([self._question.seed, index])
        return Route.draw(self._system, rng.random() if index else 1.0, rng)

    def _fits(self, route: Route) -> bool:
        """Whether the message fits with room for eight threads, however many there are."""
        return 64 * route.width**2 <= self._question.memory


def _shared(system: System) -> Ints:
    """The components that own more than one link or node."""
    owners = np.concatenate([system.link_owners[:, 0], system.node_owners[:, 0]])
    return np.flatnonzero(np.bincount(owners) > 1)


def _any_owner_fails(failure: Floats, owners: Ints, count: int) -> Floats:
    """Fields × links (or nodes) of failure chances."""
    owns = csr_array((np.ones(len(owners)), (owners[:, 1], owners[:, 0])), (count, len(failure)))
    with np.errstate(divide="ignore"):
        return np.ascontiguousarray(-np.expm1(owns @ np.log1p(-failure)).T)
