"""One pass through a set of earthquakes: each outcome's mean chance, and each event's harm.

Every event gets a rough quadrature, in which all scatter moves as one. The full one costs ten times
as much, so in a large set only a sample gets it, and its ratio to the rough one corrects the rest.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from georel.batches.checkpoints import State
from georel.batches.job import Job, command_in_hand
from georel.core.arrays import Floats, Ints
from georel.core.question import Progress, Question
from georel.damage import lattice
from georel.damage.doses import Doses, to_failure
from georel.damage.loading import Inspector
from georel.damage.marginals import Average, Quadrature
from georel.damage.probes import PointShaking, Probes
from hazard.base import Shaking

_EVENTS_PER_BATCH = 32
_EFFORT = 32
"""The full quadrature of a whole set costs at least this many times that of one earthquake."""
_UNSEEN = 0.1
"""Draws a ratio towards 1 where the sample holds little of an outcome's rate: the ratio of far
events says nothing of a near one."""
_RATIOS = (0.25, 4.0)
"""Beyond these, a ratio of the two quadratures is one of rounding errors."""


class Rough(NamedTuple):
    """What the rough quadrature finds in all the events."""

    sums: Floats
    """By rate, each outcome's chance from the earthquake alone, and its dose."""
    harm: Floats
    """Of each event, the outcomes that it is expected to add."""
    scattered: bool


class EventPass:
    """Goes through the events in batches, on the command's cluster and with its checkpoints."""

    def __init__(
        self,
        events: Sequence[Shaking],
        shares: Floats,
        magnitude: Ints,
        probes: Probes,
        tables: Floats,
        quadrature: Quadrature,
        *,
        median: bool,
    ) -> None:
        self._events, self._shares, self._magnitude = events, shares, magnitude
        self._probes, self._quadrature, self._median = probes, quadrature, median
        self._doses = Doses(quadrature.outcomes, tables)
        self._standing = np.exp(-quadrature.outcomes.given)
        """Each outcome's chance of not occurring without an earthquake."""

    def rough(self, inspect: Inspector, progress: Progress) -> Rough:
        """Show `inspect` the first event of each kind of remark, as it comes."""
        numbers, seen = np.flatnonzero(self._shares), set()
        harm, scattered, done = np.zeros(len(self._shares)), False, 0
        for so_far, rows in _in_batches(partial(self._roughly, numbers), len(numbers), progress):
            sums, some = so_far, numbers[done : done + len(rows)]
            harm[some], scattered = rows[:, 0], scattered or bool(rows[:, 1].any())
            for number, remarks in zip(some.tolist(), rows[:, 2].tolist(), strict=True):
                if remarks not in seen:
                    seen.add(remarks)
                    event = self._events[number]
                    inspect(event, self._probes, self._probes.read(event))
            done += len(rows)
        return Rough(sums, harm, scattered)

    def average(self, rough: Rough, numbers: Ints, weight: Floats, progress: Progress) -> Average:
        """Correct the rough sums by some events, whose weights stand for the shares of all."""
        work = partial(self._fully, numbers, weight)
        for so_far, _ in _in_batches(work, len(numbers), progress):
            full, roughly = so_far
        unseen = _UNSEEN * np.maximum(rough.sums - roughly, 0)
        seen = roughly + unseen
        ratio = np.divide(full + unseen, seen, np.ones_like(full), where=seen > 0).clip(*_RATIOS)
        added, dose = np.maximum(full + ratio * (rough.sums - roughly), 0)
        failure = np.minimum(added - np.expm1(-self._quadrature.outcomes.given), 1)
        return Average(failure, dose * ~self._quadrature.plain)

    def _roughly(self, numbers: Ints, part: slice) -> tuple[Floats, Floats]:
        sums, rows = np.zeros((2, len(self._standing))), []
        for number in numbers[part].tolist():
            shaken = self._probes.read(self._events[number])
            motion = self._motion(shaken)
            found = self._as_one(motion, number)
            sums += self._shares[number] * found
            rows.append([found[0].sum(), motion[1:].any(), _remarks(shaken)])
        return sums, np.array(rows, float)

    def _fully(self, numbers: Ints, weight: Floats, part: slice) -> tuple[Floats, Floats]:
        sums = np.zeros((2, 2, len(self._standing)))
        at_rest = -np.expm1(-self._quadrature.outcomes.given)
        for turn in range(len(numbers))[part]:
            number = int(numbers[turn])
            motion = self._motion(self._probes.read(self._events[number]))
            effort = _EFFORT * weight[turn]
            found = self._quadrature.over(motion, self._magnitude[number], effort, turn).average
            full = found.failure - at_rest, found.dose
            sums += weight[turn] * np.array([full, self._as_one(motion, number)])
        return sums, np.empty((0, 0))

    def _motion(self, shaken: PointShaking) -> Floats:
        motion = self._probes.motion(shaken)
        motion[1:] *= not self._median
        return motion

    def _as_one(self, motion: Floats, number: int) -> Floats:
        """Rows of added chance and of dose, with one normal for all places and measures."""
        centre, tau, phi = motion
        probe, (normals, weight) = self._quadrature.outcomes.probe, lattice.nodes((), 0)
        sigma, weight = np.sqrt(tau**2 + phi**2), weight / weight.sum()
        doses = self._doses.of_normals(
            normals, centre[probe], sigma[probe], self._magnitude[number]
        )
        dose = np.einsum("on,n", doses, weight)
        return np.array([self._standing * np.einsum("on,n", to_failure(doses), weight), dose])


def _remarks(shaken: PointShaking) -> int:
    """A number, small enough for a float, that is alike for events with the same to report."""
    texts = [
        (measure, [value for value in vars(motion).values() if isinstance(value, tuple)])
        for measure, motion in shaken.motions.items()
    ]
    return int(hashlib.sha256(repr(texts).encode() + shaken.unknown.tobytes()).hexdigest()[:13], 16)


def _in_batches(
    work: Callable[[slice], tuple[Floats, Floats]], count: int, progress: Progress
) -> Iterator[tuple[Floats, Floats]]:
    """`work` gives sums and rows for some events. Yield the sums so far, and the new rows."""

    def batch(index: int) -> tuple[Floats, Floats]:
        return work(slice(index * _EVENTS_PER_BATCH, (index + 1) * _EVENTS_PER_BATCH))

    # More threads would only wait for each other, since an event's arrays are short.
    question = Question(threads=1, scheduler=command_in_hand().scheduler)
    with Job(batch, question) as job:
        sums, rows, first = np.zeros(()), list[Floats](), 0
        if saved := job.saved():
            sums, rows, first = saved["sums"], [saved["rows"]], int(saved["batches"])
            yield sums, rows[0]
        batches = -(-count // _EVENTS_PER_BATCH)
        for done, (more, new) in enumerate(job.in_order(range(first, batches)), first + 1):
            sums = sums + more
            rows.append(new)
            job.keep(partial(_state, done, sums, rows, len(rows)))
            progress(min(done * _EVENTS_PER_BATCH, count), count)
            yield sums, new


def _state(batches: int, sums: Floats, rows: list[Floats], parts: int) -> State:
    return {"batches": batches, "sums": sums, "rows": np.vstack(rows[:parts])}
