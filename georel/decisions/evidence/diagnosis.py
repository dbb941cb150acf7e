"""Why the system fails: the forward and backward tables, and each target's likeliest cuts."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from georel.core.arrays import Floats
from georel.core.chances import Chances, Fields
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence.exactly import watch_for
from georel.decisions.evidence.reports import Reports, Supply, Things
from georel.solvers.contract import contract
from georel.solvers.cuts import likeliest_cuts

_CANDIDATES = 3
"""Under correlation, so many times the cuts wanted are found and then ranked afresh."""
_BATCHES = 32
_ROUNDING = 1e-13


def conditionals(
    system: System,
    chances: Chances,
    reports: Reports,
    question: Question,
    method: str,
    seconds: float,
) -> dict[str, Floats]:
    """Exact columns for each thing, over listed fields; NaN where the condition has no chance.

    `chances` already hold the reports on components. Raises TooLargeError past the budget.
    """
    small, fields = contract(system, chances.can_fail()), chances.listed()
    assert fields is not None
    supply, targets = Supply(reports, small.node_of), small.node_of[question.targets]
    nodes = np.append(supply.nodes, targets)
    watch = watch_for(small.system, nodes, question, len(fields.weight), method, seconds)
    reported, of_targets = np.split(watch.lost.T, [len(supply.nodes)])
    worth, fails = np.exp(supply.log_likelihoods(reported).sum(axis=0)), of_targets.any(axis=0)

    def jointly(worth: Floats) -> tuple[Floats, Floats]:
        """The chance of the event with each thing failed, and with it working."""
        joint = watch(fields.failure, worth)
        failed = reports.things.failed(fields.failure, joint.failed) @ fields.weight
        total = worth @ joint.states @ fields.weight
        return failed, np.where(total - failed > _ROUNDING * total, total - failed, 0)

    (both, system_only), (thing_only, neither) = jointly(worth * fails), jointly(worth * ~fails)
    return {
        "system_failure_if_failed": _share(both, thing_only),
        "system_failure_if_working": _share(system_only, neither),
        "failure_if_system_failed": _share(both, system_only),
        "failure_if_system_works": _share(thing_only, neither),
    }


def _share(part: Floats, rest: Floats) -> Floats:
    return np.divide(part, part + rest, out=np.full(len(part), np.nan), where=part + rest > 0)


class Cut(NamedTuple):
    """Components whose failing together cuts a node off, and the chance that they all do."""

    members: frozenset[int]
    chance: float


class Cuts:
    """Finds cuts in which a bridge's first component stands for closure, by collapse or not."""

    def __init__(
        self, system: System, chances: Chances, things: Things, question: Question
    ) -> None:
        self._chances, self._question = chances, question
        self._double = things.take(np.flatnonzero(things.collapse >= 0))
        self._system = _without_overlap(system, self._double)
        listed = chances.listed()
        self._independent = listed is not None and len(listed.weight) == 1
        self._mean = np.mean(
            [one.failure @ one.weight / one.weight.sum() for one in self._fields()], 0
        )

    def of(self, nodes: list[int], most: int) -> list[tuple[list[Cut], bool]]:
        """Each node's likeliest minimal cuts, and whether the search found all that were wanted."""
        small = contract(self._system, self._mean > 0)
        wanted = most * (1 if self._independent else _CANDIDATES)
        searches = [
            likeliest_cuts(small.system, self._mean, place, wanted, self._question)
            for place in small.node_of[nodes].tolist()
        ]
        found = [self._minimal(sets) for sets, _ in searches]
        chances = self._chances_of({members for sets in found for members in sets})
        ranked = [
            sorted((Cut(one, chances[one]) for one in sets), key=lambda cut: -cut.chance)
            for sets in found
        ]
        return [
            (cuts[:most], complete or len(sets) >= most)
            for cuts, (sets, complete) in zip(ranked, searches, strict=True)
        ]

    def _fields(self) -> Iterator[Fields]:
        listed, seed = self._chances.listed(), self._question.seed
        for one in [listed] if listed else (self._chances.batch(seed, n) for n in range(_BATCHES)):
            failure = one.failure.astype(np.float64)
            failure[self._double.main] = self._double.failed(failure)
            yield replace(one, failure=failure)

    def _minimal(self, sets: list[frozenset[int]]) -> list[frozenset[int]]:
        """A collapse implies its closure, which then goes without saying."""
        closure = dict(zip(self._double.collapse.tolist(), self._double.main.tolist(), strict=True))
        implied = [{closure[one] for one in members if one in closure} for members in sets]
        full = list(
            dict.fromkeys(members | more for members, more in zip(sets, implied, strict=True))
        )
        return [
            members - {closure.get(one) for one in members}
            for members in full
            if not any(other < members for other in full)
        ]

    def _chances_of(self, sets: set[frozenset[int]]) -> dict[frozenset[int], float]:
        sums, weight = dict.fromkeys(sets, 0.0), 0.0
        for fields in self._fields():
            weight += fields.weight.sum()
            for members in sets:
                sums[members] += fields.failure[sorted(members)].prod(axis=0) @ fields.weight
        return {members: float(total / weight) for members, total in sums.items()}


def _without_overlap(system: System, double: Things) -> System:
    """Each collapse owns only what its closure does not."""
    closure = np.full(system.n_components, -1)
    closure[double.collapse] = double.main

    def thinned(owners: np.ndarray, count: int) -> np.ndarray:
        component, owned = owners.astype(np.int64).T
        return owners[~np.isin(closure[component] * count + owned, component * count + owned)]

    return replace(
        system,
        link_owners=thinned(system.link_owners, system.n_links),
        node_owners=thinned(system.node_owners, system.n_nodes),
    )
