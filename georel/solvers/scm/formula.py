"""Failure events built from components by AND and OR, and their chances by compounding."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from georel.batches.run import Deadline
from georel.core.arrays import Floats, Ints
from georel.core.chances import Latent
from georel.solvers.scm.compounding import run_steps

NEVER, ALWAYS = -1, -2
_FAST_ANDS = 10
"""Past this many ANDs in a row, or in all of a union of cut sets, the fast update drifts badly."""
_UPDATES_PER_CALL = {False: 200_000, True: 20_000}


class Formula:
    """Numbered events: the components, then the compounds. Equal compounds share a number."""

    def __init__(self, latent: Latent, components: Ints) -> None:
        self._latent = latent
        self._events = {number: event for event, number in enumerate(components.tolist())}
        self._components = len(latent.failure)
        self._compounds: list[tuple[bool, tuple[int, ...]]] = []
        self._numbers: dict[tuple[bool, frozenset[int]], int] = {}
        self.rough: list[float] = latent.failure.tolist()
        """Each event's chance if all were independent; it serves only to rank them."""

    def component(self, number: int) -> int:
        """The event that a component fails; those outside the latent form never do."""
        event = self._events.get(number, NEVER)
        if event == NEVER or self.rough[event] <= 0:
            return NEVER
        return ALWAYS if self.rough[event] >= 1 else event

    def any_of(self, events: Iterable[int]) -> int:
        """The event that at least one of these happens."""
        return self._compound(False, events)

    def all_of(self, events: Iterable[int]) -> int:
        """The event that all of these happen."""
        return self._compound(True, events)

    def chances(self, events: Sequence[int], deadline: Deadline, *, cut_sets: bool) -> Floats:
        """The events' chances, or NaN past the deadline; `cut_sets` if they are unions of such."""
        pairs, both, made = self._pairs(events)
        used = np.unique(pairs[pairs < self._components])
        steps, width = _steps(pairs, both, used, self._components)
        threshold, correlation = np.full(width, np.nan), np.zeros((width, width))
        threshold[: len(used)] = ndtri(self._latent.failure[used])
        correlation[: len(used), : len(used)] = self._latent.correlation[np.ix_(used, used)]
        exact = bool((both.sum() if cut_sets else self._longest_and(pairs, both)) > _FAST_ANDS)
        results = np.full(len(steps), np.nan)
        size = _UPDATES_PER_CALL[exact] // (width + 1) + 1
        for start in range(0, len(steps), size):
            if start and deadline.passed():
                break
            part = slice(start, start + size)
            results[part] = run_steps(steps[part], threshold, correlation, exact)
        chances = np.concatenate([self._latent.failure, ndtr(results), [1, 0]])
        return chances[[made.get(event, event) for event in events]]

    def _compound(self, both: bool, events: Iterable[int]) -> int:
        idle, decisive = (ALWAYS, NEVER) if both else (NEVER, ALWAYS)
        members = frozenset(events) - {idle}
        if decisive in members:
            return decisive
        if len(members) <= 1:
            return next(iter(members), idle)
        if (both, members) not in self._numbers:
            self._numbers[both, members] = len(self.rough)
            self._compounds.append((both, tuple(members)))
            chances = [self.rough[member] for member in members]
            rough = math.prod(chances) if both else _any_happens(chances)
            self.rough.append(min(max(rough, 1e-300), 1 - 1e-16))
        return self._numbers[both, members]

    def _members(self, events: Sequence[int]) -> dict[int, list[int]]:
        """The members of each compound that is needed, likeliest first.

        A compound that serves only one other of its own kind is dissolved into it, because adding
        events to one growing compound is more accurate than joining compounds.
        """
        first = self._components
        uses = Counter(2 * list(events))
        waiting = [event for event in uses if event >= first]
        while waiting:
            for member in self._compounds[waiting.pop() - first][1]:
                uses[member] += 1
                if member >= first and uses[member] == 1:
                    waiting.append(member)
        members: dict[int, list[int]] = {}
        for event in sorted(event for event in uses if event >= first):
            both, own = self._compounds[event - first]
            flat: set[int] = set()
            for member in own:
                alike = member >= first and self._compounds[member - first][0] == both
                flat.update(members.pop(member) if alike and uses[member] == 1 else [member])
            members[event] = sorted(flat, key=lambda member: (-self.rough[member], member))
        return members

    def _pairs(self, events: Sequence[int]) -> tuple[Ints, Ints, dict[int, int]]:
        """The pairs to compound in turn, 1 where by AND, and the pair that ends each compound.

        Pair k makes the event `components + k`. Members are made only when their turn comes, which
        keeps few events alive.
        """
        first, members = self._components, self._members(events)
        made: dict[int, int] = {}
        numbers: dict[tuple[int, int, bool], int] = {}
        for wanted in sorted(event for event in events if event >= first):
            stack = [] if wanted in made else [(wanted, 0, NEVER)]
            while stack:
                event, done, growing = stack.pop()
                if done == len(members[event]):
                    made[event] = growing
                    continue
                member = members[event][done]
                if member >= first and member not in made:
                    stack += [(event, done, growing), (member, 0, NEVER)]
                    continue
                member = made.get(member, member)
                if done and member != growing:
                    pair = (growing, member, self._compounds[event - first][0])
                    member = numbers.setdefault(pair, first + len(numbers))
                stack.append((event, done + 1, member))
        table = np.array(list(numbers), np.int64).reshape(-1, 3)
        return table[:, :2], table[:, 2], made

    def _longest_and(self, pairs: Ints, both: Ints) -> int:
        lengths = [0] * self._components
        for (a, b), is_and in zip(pairs.tolist(), both.tolist(), strict=True):
            lengths.append(max(lengths[a], lengths[b]) + 1 if is_and else 0)
        return max(lengths, default=0)


def _any_happens(chances: list[float]) -> float:
    return -math.expm1(sum(math.log1p(-chance) for chance in chances))


def _steps(pairs: Ints, both: Ints, used: Ints, first: int) -> tuple[Ints, int]:
    """The steps of `run_steps`, in which an event's slot is freed after its last use."""
    last = {event: number for number, pair in enumerate(pairs.tolist()) for event in pair}
    slot = {event: place for place, event in enumerate(used.tolist())}
    steps, free, width = [], [], len(used)
    for number, (a, b) in enumerate(pairs.tolist()):
        free += [slot[event] for event in (a, b) if last[event] == number]
        made, needed = first + number, first + number in last
        if needed and not free:
            free.append(width)
            width += 1
        slot[made] = free.pop() if needed else 0
        keep = (last[a] > number, last[b] > number, needed)
        steps.append((slot[a], slot[b], both[number], slot[made], *keep))
    return np.array(steps, np.int64).reshape(-1, 7), width
