"""Groups the components of cut sets that are in series or in parallel, and orders the groups."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

CutSets = list[frozenset[int]]


class Merger(NamedTuple):
    """Two components or groups that become one supercomponent, with the number of the first."""

    kept: int
    gone: int
    in_series: bool


def supercomponents(cut_sets: Iterable[Iterable[int]]) -> tuple[CutSets, list[Merger]]:
    """Minimal cut sets in terms of groups, which may be nested, and the mergers that made them.

    Components are in series if each has the same partners, and in parallel if in the same sets.
    """
    return _grouped(tuple(map(tuple, cut_sets)))


@lru_cache(maxsize=1)
def _grouped(cut_sets: tuple[tuple[int, ...], ...]) -> tuple[CutSets, list[Merger]]:
    """One run asks to plan, to solve and to diagnose, so the last answer is kept."""
    sets, mergers = [frozenset(members) for members in cut_sets], list[Merger]()
    while True:
        before = len(mergers)
        gone = _merge(_partners(sets), mergers, in_series=True)
        sets = [members for members in sets if gone.isdisjoint(members)]
        gone = _merge(_places(sets), mergers, in_series=False)
        sets = [members - gone for members in sets]
        if len(mergers) == before:
            return sets, mergers


def in_order(sets: Sequence[frozenset[int]]) -> list[int]:
    """The paper's heuristic: components as they first appear, the smallest cut sets first."""
    return list(dict.fromkeys(one for members in sorted(sets, key=len) for one in sorted(members)))


def _partners(sets: CutSets) -> dict[int, frozenset[int]]:
    found = defaultdict(list)
    for members in sets:
        bits = sum(1 << member for member in members)
        for member in members:
            found[member].append(bits ^ (1 << member))
    return {member: frozenset(others) for member, others in found.items()}


def _places(sets: CutSets) -> dict[int, tuple[int, ...]]:
    found = defaultdict(list)
    for place, members in enumerate(sets):
        for member in members:
            found[member].append(place)
    return {member: tuple(places) for member, places in found.items()}


def _merge(marks: Mapping[int, Hashable], mergers: list[Merger], *, in_series: bool) -> set[int]:
    """Merge the components that have the same mark; gives those that are gone."""
    firsts: dict[Hashable, int] = {}
    pairs = [(firsts.setdefault(marks[member], member), member) for member in sorted(marks)]
    new = [Merger(kept, gone, in_series) for kept, gone in pairs if kept != gone]
    mergers += new
    return {merger.gone for merger in new}
